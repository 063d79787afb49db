"""Points and verdicts for a modelling language, which works in doubles and asks about one side."""

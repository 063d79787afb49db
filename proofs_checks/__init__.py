"""What is true for every n: the scripts behind docs/errata.md. Run `python -m proofs_checks`.

Each proof is a function that returns what it has proved, or raises `NotProved`. Its constants are
keyword arguments, so that a test can make them false.
A bound that a later step uses is a `formula`.
"""

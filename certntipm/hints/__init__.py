"""Untrusted guesses that the checker asks for. A bad one can cost a proof but cannot fake one."""

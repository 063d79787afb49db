"""The searches of `prove`, `minimize` and `maximize`. Start at `goals.py` and `optima.py`."""

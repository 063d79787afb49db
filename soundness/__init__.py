"""Attempts to make the checker claim something false. docs/trust.md says how to run them."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# The planted problems and the second checker's interface are helpers of the tests.
sys.path.append(str(ROOT / "tests" / "helpers"))

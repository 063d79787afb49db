"""The limit on the depth of JSON."""

import numpy as np

from certntipm.support.limits import require_within

_DEPTH_CHANGE = np.array([(code in b"[{") - (code in b"]}") for code in range(256)])
_UNMARKED = bytes(code for code in range(256) if code not in b'[]{}"')
_MARKS_AT_ONCE = 1 << 20


def require_shallow(text: bytes, what: str) -> None:
    """Python's parser recurses, and only the caller's recursion limit would stop it."""
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _UNMARKED)
    quotes = depth = 0
    for start in range(0, len(marks), _MARKS_AT_ONCE):
        codes = np.frombuffer(marks[start : start + _MARKS_AT_ONCE], np.uint8)
        seen = quotes + np.cumsum(codes == ord('"'))
        depths = depth + np.cumsum(np.where(seen % 2, 0, _DEPTH_CHANGE[codes]))
        require_within("nesting", int(depths.max()), what)
        quotes, depth = seen[-1], depths[-1]

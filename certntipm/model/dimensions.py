"""The limits on the size of a problem."""

from collections.abc import Sequence

from certntipm.support.limits import require_within


def require_dimensions(blocks: Sequence[int], constraints: int, where: str) -> None:
    """Refuse dimensions beyond the limits, before anything of that size is allocated."""
    require_within("constraints", constraints, f"{where}: the number of constraints")
    require_within("block_size", max(blocks, default=0), f"{where}: the size of a block")
    require_within("dimension", sum(map(abs, blocks)), f"{where}: the sum of the block sizes")
    entries = sum(size * size if size > 0 else -size for size in blocks)
    require_within("entries", entries, f"{where}: the number of entries in a matrix")

from collections.abc import Iterable, Sequence

from fullnlte.numerics.arrays import Array

def format_rows(rows: Array, decimals: Sequence[int], starts: Iterable[int]) -> str: ...

from fullnlte.numerics.arrays import Array

_Line = tuple[int, int, float]

class Emitter:
    def __init__(
        self,
        rule: object,
        grid: object,
        line: _Line,
        width: Array,
        damping: Array,
        core_end: float,
    ) -> None: ...
    def spontaneous(self, vdf: Array) -> Array: ...
    def coherent(
        self,
        mean: Array,
        sources: list[_Line],
        level: Array,
        rates: Array,
        offset: Array,
        felt: Array | None = None,
    ) -> Array: ...

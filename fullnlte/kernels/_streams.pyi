from fullnlte.numerics.arrays import Array, Indices

class Streams:
    def __init__(
        self,
        mass: Array,
        steps: Array,
        opacity: Array,
        loss: Array,
        hops: Array | None,
        blocks: Indices,
    ) -> None: ...
    def solve(self, source: Array, local: bool = False) -> Array: ...

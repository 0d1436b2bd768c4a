from fullnlte.numerics.arrays import Array, Indices

class Diffusion:
    def __init__(
        self,
        steps: Array,
        opacity: Array,
        absorbed: Array,
        eps: Array,
        matrices: Array,
        weights: Array,
        bounds: Indices,
        importance: Array,
        n_atoms: int = 0,
        flights: Array | None = None,
        top_reflects: bool = False,
        bottom_reflects: bool = False,
    ) -> None: ...
    def correct(self, r: Array) -> Array: ...

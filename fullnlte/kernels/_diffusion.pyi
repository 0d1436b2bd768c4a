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
    ) -> None: ...
    def correct(self, r: Array) -> Array: ...

from fullnlte.numerics.arrays import Array

class Diffusion:
    def __init__(
        self,
        steps: Array,
        opacity: Array,
        absorbed: Array,
        eps: Array,
        matrices: Array,
        weights: Array,
    ) -> None: ...
    def correct(self, r: Array) -> Array: ...

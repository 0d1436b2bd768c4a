from fullnlte.ground.arrays import Array

class Diffusion:
    def __init__(
        self, matrices: Array, shares: Array, mass: Array, loss: Array, links: Array
    ) -> None: ...
    def solve(self, b: Array) -> Array: ...

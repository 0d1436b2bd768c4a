from fullnlte.numerics.arrays import Array, Indices

class Streams:
    def __init__(
        self,
        mass: Array,
        steps: Array,
        opacity: Array,
        scattering: Array,
        hops: Array | None = None,
        blocks: Indices | None = None,
    ) -> None: ...
    def solve(self, source: Array) -> Array: ...

class Linearised:
    def __init__(
        self,
        sections: object,
        streams: Streams,
        n: Array,
        mean: Array,
        scale: Array,
        kept: Array,
        collisions: Array,
        atoms: Indices,
        profiles: object,
    ) -> None: ...
    def local_step(self, imbalance: Array, lag: Array, scattering: Array) -> Array: ...
    def apply(self, change: Array) -> Array: ...
    def next_light(self, formal: Array, change: Array, stride: float) -> Array: ...

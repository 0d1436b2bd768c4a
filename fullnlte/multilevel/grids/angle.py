"""Choosing directions."""

import math

from fullnlte.multilevel.transfer.rays import Directions

FEWEST = 3  # In a hemisphere, once the first steps are taken.


def directions_for(count: int) -> Directions:
    """I is singular at the horizon, which shows at a face and under a thin layer.

    But few rays crowded there would miss the mean of mu^2, and so the diffusion limit.
    """
    if count <= FEWEST:
        return Directions(count, 1 if count < FEWEST else 2)
    return Directions(count, 2.5 if count < 7 else 3)


def rays_for(count: int, wrong: float, fineness: float, compared: bool) -> int:
    """How many follow `count`, whose error is `wrong` times that allowed; 0 if unknown.

    It may fall only as their square. In a smooth model `fineness` sets them. If two
    levels are to be `compared`, rays that are not known to be enough must differ.
    """
    if wrong:
        needed = math.ceil(count * min(1.3 * wrong, 4) ** 0.5 - 0.1)
        # In a flow the error falls unevenly, and one more ray may do nothing for it.
        return max(needed, count + 2) if needed > count else max(count, FEWEST)
    usual = FEWEST * max(fineness, 1) ** 0.15
    return math.ceil(max(usual, count * (4 / 3 if compared else 1)) - 0.1)

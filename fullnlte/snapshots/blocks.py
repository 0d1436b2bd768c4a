"""Sharing columns among workers, in blocks."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple

from fullnlte.errors import InputError
from fullnlte.formats.text import one_line
from fullnlte.numerics.arrays import Indices
from fullnlte.runs.pool import Pool, WorkerLostError
from fullnlte.snapshots.columns import Answer, ColumnSolver
from fullnlte.snapshots.cube import Records
from fullnlte.snapshots.results import Status, mark

AHEAD = 2  # Blocks under way for each worker, so that it never waits for one.
SECONDS = 1.0  # Of work in a block: what a stop costs each worker.
MOST_A_SECOND = 100  # Blocks. More would keep Dask's scheduler busy.
MOST_COLUMNS = 64  # In a block, which may prove far slower than those before it.


class Block(NamedTuple):
    places: Indices
    gas: Records

    def part(self, which: slice) -> Block:
        return Block(self.places[which], self.gas[which])


def solved_blocks(
    pool: Pool, solver: ColumnSolver, tiles: Iterator[Block], count: int
) -> Iterator[tuple[Block, Answer]]:
    """The `count` columns of these tiles, in the order in which they are done."""
    running: dict[Future[Answer], Block] = {}
    suspects: deque[Block] = deque()  # Single columns, of a block that killed workers.
    pace, tile = _Pace(count), next(tiles, None)
    while True:
        while (suspects or tile) and len(running) < AHEAD * pool.width:
            if suspects:
                block = suspects.popleft()
            elif tile:
                size = pace.take(pool.width, len(tile.places))
                block, tile = tile.part(slice(size)), tile.part(slice(size, None))
                tile = tile if len(tile.places) else next(tiles, None)
            running[pool.submit(partial(solver, block.gas))] = block
        if not running:
            return
        pool.wait(*running)
        for future in [future for future in running if future.done()]:
            block, error = running.pop(future), future.exception()
            if error is None:
                pace.note(future.result())
                yield block, future.result()
            elif not isinstance(error, WorkerLostError):
                raise unsent(error)
            elif (size := len(block.places)) > 1:
                suspects += (block.part(slice(at, at + 1)) for at in range(size))
            else:
                results = solver.blank.copy()
                mark(results[0], Status.FAILED, error)
                yield block, Answer(results, {}, 0.0)


def unsent(error: BaseException) -> InputError:
    """A worker catches the faults of a column, so any other would befall them all."""
    return InputError(
        f"the workers cannot take this model: {one_line(repr(error))}; they need the "
        "same fullnlte, and any function must be at the top level of a module"
    )


class _Pace:
    """Sizes the blocks by the time that columns have taken so far."""

    def __init__(self, left: int) -> None:
        self._left, self._solved, self._seconds = left, 0, 0.0

    def note(self, answer: Answer) -> None:
        self._solved += int((answer.results["status"] != Status.REFUSED).sum())
        self._seconds += answer.seconds

    def take(self, workers: int, at_hand: int) -> int:
        seconds = max(SECONDS, workers / MOST_A_SECOND)
        timely = int(seconds * self._solved / self._seconds) if self._seconds else 1
        # Towards the end they shrink, so that the workers finish together.
        fair = self._left // (2 * AHEAD * workers)
        size = max(min(timely, fair, at_hand, MOST_COLUMNS), 1)
        self._left -= size
        return size

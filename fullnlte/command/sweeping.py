"""`fullnlte run` on a namelist with &sweep."""

from argparse import Namespace
from collections import Counter
from contextlib import closing

from fullnlte.command import reporting
from fullnlte.command.progress import progress_log, terminal_bar
from fullnlte.command.reporting import complain, say
from fullnlte.errors import InputError
from fullnlte.formats.text import one_line
from fullnlte.runs.cluster import Cluster
from fullnlte.runs.contents import NOT_CONVERGED
from fullnlte.runs.folder import SWEEP_TABLE
from fullnlte.runs.member import FAILED, REFUSED, Outcome
from fullnlte.runs.pool import available_cores
from fullnlte.runs.processes import Processes
from fullnlte.runs.settings import Job
from fullnlte.runs.sweep import Sweep
from fullnlte.runs.writing import require_writable, writing

MOST_REMEMBERED = 1000  # Warnings, so as not to repeat them for each model.


class _Tally:
    """Counts the models as they finish, and passes on what they have to say."""

    def __init__(self, total: int, quiet: bool) -> None:
        self.statuses: Counter[str] = Counter()
        self.with_tables = 0
        self._said: set[str] = set()
        self._total = total
        self._bar = None if quiet else terminal_bar(total, "model")
        self._log = None if quiet else progress_log()

    def __call__(self, name: str, outcome: Outcome) -> None:
        self.statuses[outcome.status] += 1
        self.with_tables += bool(outcome.row)
        for message, _ in outcome.warnings:
            if message not in self._said:
                complain(f"warning: {name}: {message}")
            if len(self._said) < MOST_REMEMBERED:
                self._said.add(message)
        if outcome.failure:
            complain(f"{name}: {outcome.failure}")
        if self._bar is not None:
            self._bar.update()
        elif self._log:
            self._log(f"{self.statuses.total()} of {self._total} models: {self}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def __str__(self) -> str:
        counts = self.statuses.items()
        return ", ".join(f"{n} {status.replace('_', ' ')}" for status, n in counts)


def run_sweep(job: Job, args: Namespace) -> int:
    sweep, folder = Sweep(job), job.folder
    plots = sweep.shared_values["plots"]
    require_writable(folder, job.kind, plots)
    jobs = min(args.jobs or available_cores(), sweep.size)
    pool = Cluster(args.scheduler) if args.scheduler else Processes(jobs)
    tally = _Tally(sweep.size, args.quiet)
    try:
        with closing(pool), closing(tally):
            sweep.run(pool, args.keep, tally)
    except InputError, KeyboardInterrupt:
        if done := tally.statuses.total():
            complain(
                f"Stopped after {done} of {sweep.size} models: {tally}. "
                "Run the sweep again, and it resumes"
            )
        raise
    if not args.quiet:
        say(f"{sweep.size} models: {tally}. See {one_line(folder / SWEEP_TABLE)}")
    if plots and tally.with_tables:
        from fullnlte.figures.files import sweep_figures

        with writing(folder) as writer:
            writer.add(sweep_figures(folder, args.format or "png"))
    if tally.statuses.keys() & {NOT_CONVERGED, FAILED}:
        return reporting.NOT_CONVERGED
    return reporting.BAD_INPUT if tally.statuses[REFUSED] else reporting.DONE

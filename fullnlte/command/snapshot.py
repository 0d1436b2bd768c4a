"""`fullnlte run` on a namelist with `snapshot`, and the same from Python."""

from argparse import Namespace
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from fullnlte.command import reporting
from fullnlte.command.progress import Countdown
from fullnlte.command.reporting import complain, say
from fullnlte.errors import AccuracyWarning, InputError, warn
from fullnlte.formats.keys import Values
from fullnlte.formats.text import one_line
from fullnlte.formats.values import Integer
from fullnlte.runs.cluster import Cluster
from fullnlte.runs.folder import RAY_FILE
from fullnlte.runs.kinds import kind_of
from fullnlte.runs.pool import Pool, available_cores
from fullnlte.runs.processes import Processes
from fullnlte.runs.settings import Job
from fullnlte.runs.writing import require_writable, writing
from fullnlte.snapshots.blocks import unsent
from fullnlte.snapshots.keywords import keys_of
from fullnlte.snapshots.results import Status
from fullnlte.snapshots.run import Tally, run_snapshot
from fullnlte.snapshots.settings import Snapshot, snapshot_of


def checked_values(job: Job) -> dict[str, Any]:
    with job.request.located(), snapshot_of(_keys(job), only_checked=True) as snapshot:
        return snapshot.values


def run_from_namelist(job: Job, args: Namespace) -> int:
    with job.request.located(), snapshot_of(_keys(job)) as snapshot:
        tally, size = Tally(snapshot.cube), snapshot.cube.size
        try:
            _run(snapshot, job.folder, tally, args)
        except InputError, KeyboardInterrupt:
            if tally.done:
                complain(
                    f"Stopped after {tally.done} of {size} columns: {tally}. "
                    "Run the same command again, and it resumes"
                )
            raise
    for failure in tally.failures():
        complain(failure)
    if not args.quiet:
        before = f" ({tally.resumed} done before)" * bool(tally.resumed)
        say(f"{size} columns{before}: {tally}. See {one_line(job.folder / RAY_FILE)}")
    _draw(snapshot, job.folder, tally, args.format or "png")
    if tally.statuses.keys() & {Status.NOT_CONVERGED, Status.FAILED}:
        return reporting.NOT_CONVERGED
    return reporting.BAD_INPUT if tally.statuses[Status.REFUSED] else reporting.DONE


def run_from_python(source: Any, keywords: Values, args: Namespace) -> Path:
    """`args` has what the command's options would give."""
    given = keys_of(source, keywords)
    if args.jobs is not None:
        args.jobs = Integer(1, 4096).check("jobs", args.jobs)
        if args.scheduler:
            raise InputError("jobs and scheduler are both given; remove one")
    with snapshot_of(given) as snapshot:
        default = Path("output", Path(snapshot.name).stem)
        folder, tally = Path(given.get("directory", default)), Tally(snapshot.cube)
        folder = folder.expanduser()
        _run(snapshot, folder, tally, args)
    if failures := tally.failures():
        warn(f"of {tally.done} columns, {'; and '.join(failures)}", AccuracyWarning)
    _draw(snapshot, folder, tally, "png")
    return folder / RAY_FILE


def _keys(job: Job) -> Values:
    for setting in job.request.swept.values():
        raise InputError(
            f"{setting.where}: &sweep cannot go with snapshot; give each run its "
            "values with --set, and its folder with -o"
        )
    return job.request.values


def _run(snapshot: Snapshot, folder: Path, tally: Tally, args: Namespace) -> None:
    require_writable(folder, kind_of(snapshot.model), snapshot.values["plots"])
    size, function = snapshot.cube.size, callable(snapshot.model.background)
    # Only a user's function makes the workers need the user's script.
    jobs = min(args.jobs or available_cores(), size)
    pool = (
        Cluster(args.scheduler) if args.scheduler else Processes(jobs, script=function)
    )
    with closing(pool), closing(Countdown(size, "column", args.quiet)) as countdown:
        if function:
            _try_sending(pool, snapshot.model.background)

        def show() -> None:
            countdown.show(tally.done, str(tally))

        run_snapshot(snapshot, folder, pool, args.keep, tally, show)


def _try_sending(pool: Pool, function: object) -> None:
    """Before the folder is locked: a worker that runs the script again would wait."""
    pool.wait(sent := pool.submit(partial(callable, function)))
    if error := sent.exception():
        raise unsent(error)


def _draw(snapshot: Snapshot, folder: Path, tally: Tally, form: str) -> None:
    if snapshot.values["plots"] and tally.statuses[Status.CONVERGED]:
        from fullnlte.figures.maps import snapshot_figures

        with writing(folder) as writer:
            writer.add(snapshot_figures(folder, form))

"""`fullnlte run` on a namelist with &sweep."""

import shutil
import sys
from typing import NoReturn

from tqdm import tqdm

from fullnlte.command import reporting, workers
from fullnlte.formats.text import one_line
from fullnlte.runs import sweep
from fullnlte.runs.folder import SWEEP_TABLE, add_files, require_writable
from fullnlte.runs.settings import Job

AHEAD = 16  # Models under way for each worker, so that a slow one idles no other.


def _progress_bar(total: int, quiet: bool) -> "tqdm[NoReturn]":
    """Shown on a terminal alone. tqdm would hide it on one that reports no size."""
    width, height = shutil.get_terminal_size()
    return tqdm(
        total=total, unit="model", disable=quiet or None, ncols=width - 1, nrows=height
    )


def run_sweep(job: Job, jobs: int | None, scheduler: str | None, quiet: bool) -> int:
    study, folder = sweep.Sweep(job), job.folder
    plots = study.shared_values["plots"]
    require_writable(folder, job.kind, plots)
    jobs = min(jobs or workers.available_cores(), study.size)
    pool = workers.cluster(scheduler) if scheduler else workers.local(jobs)
    with pool as (executor, count), _progress_bar(study.size, quiet) as bar:

        def done(name: str, failure: str) -> None:
            bar.update()
            if failure:
                bar.write(f"{name}: {failure}", file=sys.stderr)

        counts = study.run(executor, AHEAD * count, done)
    failures = counts[sweep.NOT_CONVERGED] + counts[sweep.FAILED]
    if plots and failures + counts[sweep.REFUSED] < study.size:
        from fullnlte.figures.files import sweep_figures

        add_files(folder, sweep_figures(folder))
    if not quiet:
        tally = ", ".join(
            f"{n} {status.replace('_', ' ')}" for status, n in counts.items()
        )
        print(f"{study.size} models: {tally}. See {one_line(folder / SWEEP_TABLE)}")
    if failures:
        return reporting.NOT_CONVERGED
    return reporting.BAD_INPUT if counts[sweep.REFUSED] else reporting.DONE

"""A long run shows in a log file that it is alive."""

import itertools
import re
from types import SimpleNamespace

import pytest
from helpers import CLOUD, SLAB

from fullnlte.command import progress
from fullnlte.command.main import main


@pytest.fixture
def clock(monkeypatch):
    def clock(seconds):
        reading = iter(seconds).__next__
        monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=reading))

    return clock


def test_log_gets_a_line_after_ten_seconds_and_then_every_thirty(clock, capsys):
    clock(itertools.count(500))
    with progress.progress_line(quiet=False) as show:
        for step in range(1, 80):
            show(f"step {step}")
    lines = (f"after {second} s: step {second}\n" for second in (10, 40, 70))
    assert capsys.readouterr() == ("", "".join(lines))


@pytest.mark.parametrize(
    ("text", "words"),
    [(CLOUD, r"\S.*"), (SLAB + "&sweep zeta = 0, 1 /", "1 of 2 models: 1 converged")],
)
def test_slow_run_logs_plain_lines_unless_it_is_quiet(
    clock, write, capsys, text, words
):
    arguments = ["run", str(write("in.nml", text)), "--jobs=1"]
    clock(itertools.count(0, 60))
    assert main(arguments) == 0
    err = capsys.readouterr().err
    assert re.match(rf"after 60 s: {words}\n", err) and "\r" not in err
    assert main([*arguments, "--quiet"]) == 0
    assert capsys.readouterr().err == ""

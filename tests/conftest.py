import math
import warnings
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import fullnlte
from fullnlte.command import progress
from fullnlte.command.main import main

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write():
    def write(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def command(capsys, monkeypatch):
    """The `fullnlte` command, run in this process."""
    # So that what it prints does not depend on the speed of the machine.
    monkeypatch.setattr(progress, "FIRST_LOGGED", math.inf)

    def command(*arguments):
        with warnings.catch_warnings(action="default", category=UserWarning):
            try:
                status = main([str(argument) for argument in arguments])
            except SystemExit as stop:
                status = stop.code
        return Outcome(status, *capsys.readouterr())

    return command


@pytest.fixture(scope="session")
def hummer():
    return fullnlte.solve(fullnlte.Model(eps=1e-4, tau_max=1e6))

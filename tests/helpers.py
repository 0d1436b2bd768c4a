import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import fullnlte

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
SLAB = """\
&atom eps = 0.01 /
&atmosphere geometry = 'slab', tau_max = 10 /
&solver accuracy = 1e-2 /
&output tau_out = 0, 1, 5  x_out = 0, 1, 2  u_out = 0, 1, 2 /
"""
CLOUD = """\
&atom atoms = 'ca_ii', q_v = 100 /
&atmosphere geometry = 'slab', thickness = 1e6, temperature = 7000, t_bottom = 5200,
  electron_density = 2e16, neutral_hydrogen = 5e17, background = F /
&solver accuracy = 1e-2, threads = 1 /
"""
LAYERED = """\
&atom atoms = 'ca_ii', q_v = 100 /
&atmosphere geometry = 'slab', table = 'gas.dat', t_bottom = 5200, background = F /
&solver accuracy = 1e-2, threads = 1 /
"""
GAS = "depth temperature ne n_hi\n0 9000 2e16 5e17\n1e6 7000 2e16 5e17\n"  # gas.dat


def solved(accuracy=1e-4, **keys):
    return fullnlte.solve(fullnlte.Model(**keys), accuracy=accuracy)


def error(values, truth):
    """The largest relative error, in the sense of `accuracy`."""
    size = np.abs(np.broadcast_to(truth, np.shape(values)))
    return np.max(
        np.abs(values - np.asarray(truth)) / np.maximum(size, 1e-6 * size.max())
    )


def gauss_on(edges, n=12):
    """The points and weights of a Gauss rule between each pair of edges."""
    nodes, weights = np.polynomial.legendre.leggauss(n)
    low, half = np.asarray(edges)[:-1, None], np.diff(edges)[:, None] / 2
    return (low + half * (nodes + 1)).ravel(), (half * weights).ravel()


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def python(*arguments, **options):
    line = [sys.executable, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=600, **options)


def started(*arguments, **options):
    line = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(line, stderr=subprocess.PIPE, text=True, **options)


def wait_for(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


def drawn(ax):
    """The x and the y of each curve in a figure, by its label."""
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def legend_title(ax):
    return ax.get_legend().get_title().get_text()

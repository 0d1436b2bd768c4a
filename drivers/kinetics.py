"""Draw what directional emission, streaming and free electrons change.

python drivers/kinetics.py [-o FILE]
"""

import argparse
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fullnlte
from fullnlte.figures.drawing import LABELS, LOOK, REFERENCE, render, styles

ACCURACY = 1e-3
HALF_SPACE = fullnlte.Model(eps=1e-2, tau_max=1e4, emission="directional")


def solved(model: fullnlte.Model) -> fullnlte.Solution:
    return fullnlte.solve(model, accuracy=ACCURACY)


def filament(ax: Axes) -> str:
    """The paper's filament, with and without the average over directions."""
    model = fullnlte.Model(eps=1e-4, geometry="slab", tau_max=1e3, i_bottom=3)
    mu, x = [0.1, 0.5, 1], np.linspace(0, 4, 161)
    averaged = solved(model).emergent(mu, x)
    change = solved(replace(model, emission="directional")).emergent(mu, x) / averaged
    for cosine, row, style in zip(mu, change, styles(3), strict=True):
        ax.plot(x, 100 * (row - 1), label=rf"$\mu$ = {cosine}", **style)
    ax.axhline(0, **REFERENCE)
    ax.set(xlabel=LABELS["x"], ylabel="change in emergent $I$ (%)")
    ax.set_title("The filament: directional against averaged")
    ax.legend(frameon=False)
    return f"filament: I changes by up to {np.abs(change - 1).max():.1%}"


def velocity_plane(ax: Axes) -> str:
    """f2 / fM just under the top, where fast atoms arrive from the bright depths."""
    u, angle = np.linspace(0, 3, 61), np.linspace(0, np.pi, 61)
    solution = solved(replace(HALF_SPACE, streaming=1))
    ratio = solution.vdf_ratio(0.3, u, np.cos(angle))
    across, up = np.outer(u, np.sin(angle)), np.outer(u, np.cos(angle))
    filled = ax.contourf(
        np.hstack([across, -across[:, ::-1]]),
        np.hstack([up, up[:, ::-1]]),
        np.hstack([ratio, ratio[:, ::-1]]),
        12,
    )
    ax.figure.colorbar(filled, label=LABELS["f2_over_fM"])
    ax.set(xlabel="horizontal velocity", ylabel="velocity towards the top", aspect=1)
    ax.set_title(r"Excited atoms at $\tau$ = 0.3, for $\eta$ = 1")
    down, rising = solution.vdf_ratio(0.3, 2, [-1, 1])
    return f"f2 / fM at u = 2: {rising:.2f} going up, {down:.2f} going down"


def asymmetric_line(ax: Axes) -> str:
    x, etas, lines = np.linspace(-4, 4, 161), (0, 0.3, 1, 3, 10), []
    for eta, style in zip(etas, styles(len(etas)), strict=True):
        solution = solved(replace(HALF_SPACE, streaming=eta))
        ax.plot(x, solution.emergent(1, x), label=rf"$\eta$ = {eta}", **style)
        red, blue = solution.emergent(1, [-1, 1])
        lines.append(
            f"eta = {eta:<4}: I(mu = 0.1, x = 0) = {solution.emergent(0.1, 0):.3f}; "
            f"at mu = 1, I(x = 1) / I(x = -1) = {blue / red:.3f}"
        )
    ax.set(xlabel=LABELS["x"], ylabel=LABELS["I_top"], ylim=(0, 1.02))
    ax.set_title(r"A half-space at $\mu$ = 1")
    ax.legend(frameon=False, loc="lower left")
    return "\n".join(lines)


def electron_tail(ax: Axes) -> str:
    tau, losses, lines = np.geomspace(1e-2, 1e5, 141), (0.1, 1, 10, 100), []
    for loss, style in zip(losses, styles(len(losses)), strict=True):
        solution = solved(fullnlte.Model(eps=1e-2, tau_max=1e8, electron_loss=loss))
        tail = solution.electron_ratio(tau, 1)
        ax.loglog(tau, tail, label=rf"$\Lambda$ = {loss}", **style)
        lines.append(
            f"Lambda = {loss:<4}: at the top, gamma(kT) = "
            f"{solution.electron_ratio(0, 1):.3f} and n2 = {solution.n2(0):.4f}"
        )
    ax.set(xlabel=LABELS["tau"], ylabel=r"electrons over Maxwellian $\gamma$")
    ax.set_title("The tail, $kT$ above the threshold")
    ax.legend(frameon=False)
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    default = Path("output", "kinetics.png")
    parser.add_argument("-o", "--output", type=Path, default=default, metavar="FILE")
    file = parser.parse_args().output
    if (form := file.suffix[1:]) not in ("png", "pdf", "svg"):
        parser.error("FILE must end in .png, .pdf or .svg")
    with mpl.rc_context(LOOK):
        figure = Figure((10.4, 8), layout="constrained")
        parts = (filament, velocity_plane, asymmetric_line, electron_tail)
        for number, draw in enumerate(parts, 1):
            print(draw(figure.add_subplot(2, 2, number)))
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(render(figure, form))
    print(f"Drew {file}")


if __name__ == "__main__":
    main()

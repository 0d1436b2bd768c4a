"""Draw the paper's Figs. 1 to 5 from the namelists in input/.

python drivers/paper_figures.py [-o DIR] [--method paper] [--format pdf]
"""

import argparse
from collections.abc import Callable
from pathlib import Path

from matplotlib.axes import Axes

from fullnlte import plots
from fullnlte.command.main import main as command
from fullnlte.figures.drawing import panels, render

INPUT = Path(__file__).resolve().parent.parent / "input"
# The core, for x. Speeds keep their default, the whole of the paper's grid, to u = 6.
CORE = ", ".join(str(tenths / 10) for tenths in range(41))


def magnify_midslab(ax: Axes) -> None:
    """The paper points to the deviation at tau = 500, which is too small to see."""
    midslab, inset = ax.lines[2], ax.inset_axes((0.62, 0.2, 0.33, 0.3))
    inset.plot(*midslab.get_data(), color=midslab.get_color())
    inset.set_title(str(midslab.get_label()), size="small")
    inset.tick_params(labelsize="x-small", direction="in")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("-o", "--output", default="output/paper_figures", metavar="DIR")
    parser.add_argument("--method", choices=["ali", "paper"], default="ali")
    parser.add_argument("--format", choices=["png", "pdf", "svg"], default="png")
    args = parser.parse_args()
    folder = Path(args.output)
    settings = (f"method={args.method}", f"x_out={CORE}")
    for name in ("hummer", "zeta_sweep", "filament"):
        run = ["run", str(INPUT / f"{name}.nml"), "-o", str(folder / name), "--quiet"]
        if status := command([*run, *(f"--set={setting}" for setting in settings)]):
            raise SystemExit(status)
    figures: tuple[tuple[Callable[[Path, Axes], Axes], str], ...] = (
        (plots.source, "hummer"),
        (plots.emission_profile, "hummer"),
        (plots.vdf, "hummer"),
        (plots.sweep, "zeta_sweep"),
        (plots.vdf, "filament"),
    )
    for number, (draw, name) in enumerate(figures, 1):
        figure, (ax,) = panels()
        draw(folder / name, ax)
        if name == "filament":
            magnify_midslab(ax)
        (folder / f"figure_{number}.{args.format}").write_bytes(
            render(figure, args.format)
        )
    print(f"Drew figure_1.{args.format} to figure_5.{args.format} in {folder}")


if __name__ == "__main__":
    main()

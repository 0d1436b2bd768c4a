"""Draw the paper's Figs. 1 to 5 from the namelists in input/.

python drivers/paper_figures.py [-o DIR] [--method paper]
"""

import argparse
from collections.abc import Callable
from pathlib import Path

from matplotlib.axes import Axes

from fullnlte import plots
from fullnlte.command.main import main as command
from fullnlte.figures.drawing import panels, png

INPUT = Path(__file__).resolve().parent.parent / "input"
CORE = ", ".join(str(tenths / 10) for tenths in range(41))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("-o", "--output", default="output/paper_figures", metavar="DIR")
    parser.add_argument("--method", choices=["ali", "paper"], default="ali")
    args = parser.parse_args()
    folder = Path(args.output)
    settings = (f"method={args.method}", f"x_out={CORE}", f"u_out={CORE}")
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
        (folder / f"figure_{number}.png").write_bytes(png(figure))
    print(f"Drew figure_1.png to figure_5.png in {folder}")


if __name__ == "__main__":
    main()

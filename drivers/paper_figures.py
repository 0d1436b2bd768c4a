"""Draw the paper's Figs. 1 to 5 from the namelists in input/.

    python drivers/paper_figures.py [-o DIR] [--method paper]
"""

import argparse
from pathlib import Path

from fullnlte import plots
from fullnlte.command.main import main as command
from fullnlte.files.drawing import panels, png

INPUT = Path(__file__).resolve().parent.parent / "input"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("-o", "--output", default="output/paper_figures", metavar="DIR")
    parser.add_argument("--method", choices=["ali", "paper"], default="ali")
    args = parser.parse_args()
    folder = Path(args.output)
    for name in ("hummer", "zeta_sweep", "filament"):
        file, method = INPUT / f"{name}.nml", f"method={args.method}"
        run = ["run", str(file), "-o", str(folder / name), "--set", method, "--quiet"]
        if status := command(run):
            raise SystemExit(status)
    figures = (
        (plots.source, "hummer"),
        (plots.emission_profile, "hummer"),
        (plots.vdf, "hummer"),
        (plots.sweep, "zeta_sweep"),
        (plots.vdf, "filament"),
    )
    for number, (draw, name) in enumerate(figures, 1):
        figure, (ax,) = panels()
        draw(folder / name, ax).set_xlim(0, 4)
        (folder / f"figure_{number}.png").write_bytes(png(figure))
    print(f"Drew figure_1.png to figure_5.png in {folder}")


if __name__ == "__main__":
    main()

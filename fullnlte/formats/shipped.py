"""The example inputs and reference tables that come with the program."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# An installed package holds a copy of the checkout's input/ and output/reference/.
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_ROOT / "input").glob("*.nml"))}


def inputs(folder: str) -> dict[str, Path]:
    """The files in input/atoms or input/atmospheres, by their bare names."""
    paths = sorted((_ROOT / "input" / folder).glob("*.*"))
    return {path.stem: path for path in paths if path.suffix != ".md"}


def references() -> dict[str, Path]:
    tables = sorted((_ROOT / "output" / "reference").glob("*/*.dat"))
    return {path.parent.name: path.parent for path in tables}

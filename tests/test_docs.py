"""The manual's examples run, and its table of keys is the program's own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT
from matplotlib import pyplot

from fullnlte.formats.namelist import format_value
from fullnlte.multilevel.io.keys import KEYS as MANY
from fullnlte.two_level.keys import KEYS as TWO

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    ("kind", "name"), [(TWO, "two_level_atom.md"), (MANY, "real_atoms.md")]
)
def test_table_of_keys_is_the_declaration(kind, name):
    rows = ["| group | key | values | default | meaning |", "|---|---|---|---|---|"]
    for key in kind.values():
        default = "" if key.default is None else f"`{format_value(key.default)}`"
        needs = " and ".join(need.words for need in key.needs)
        meaning = key.help + (f" Needs {needs}." if needs else "")
        values = re.sub("a number from |, in quotes", "", str(key.kind))
        values = values.replace("a list, each", "list:")
        rows.append(
            f"| {key.group} | `{key.name}` | {values} | {default} | {meaning} |"
        )
    table, page = "\n".join(rows), (ROOT / "docs" / name).read_text("utf-8")
    assert table in page, f"docs/{name} should hold:\n{table}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page):
    """A block that starts with a file's name is that file. The rest are run."""
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if file := re.match(r"[!#] (\w+\.(?:nml|dat))\n", block):
            Path(file[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(block, names)
        else:
            assert language in ("sh", "text")
            for line in re.findall(
                r"^fullnlte (?!.*--scheduler).*", block, re.MULTILINE
            ):
                subprocess.run(
                    line, shell=True, check=True, env=os.environ | {"PATH": path}
                )
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_its_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            anchors = [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings]
            assert anchor in anchors, f"{name}#{anchor}"

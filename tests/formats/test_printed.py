from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fullnlte import InputError
from fullnlte.formats.columns import spellings
from fullnlte.formats.printed import read_printed

SHAPES = [("tau", "x", "S"), ("tau", "x", "J"), ("tau", "u", "f2_over_fM")]
SPELT = spellings({name for shape in SHAPES for name in shape}, {})
BODY = "0.5 1.5e-4 0.25\n2 2 3\n"
ROWS = [[0, 0.5, 1.5e-4], [0, 2, 2], [10, 0.5, 0.25], [10, 2, 3]]
LOGS = f"0.5 {np.log10(1.5e-4)} {np.log10(0.25)}\n2 {np.log10(2)} {np.log10(3)}"
LAYOUTS = {
    "corner": "x \\ tau  0  10\n" + BODY,
    "corner in a comment": "# x\\τ  0  10\n" + BODY,
    "bare": "Source function\n   0  10\n" + BODY,
    "two lines": "tau = 0 10\nx S S\n---\n" + BODY,
    "tau alone": "tau 0 10\n" + BODY,
    "csv": "x,tau=0,tau=10\n0.5,1.5e-4,0.25\n2,2,3\n",
    "semicolons": "x/τ;0;10\n0,5;1,5e-4;0,25\n2;2;3\n",
    "markdown": "| x | 0 | 10 |\n|-|-|-|\n| 0.5 | 1.5e-4 | 0.25 |\n| 2 | 2 | 3 |",
    "a book": "1969 1c\nx 0 10^1\n0.5 1.5(-4) 2.5×10^-1\n2 2 3\n",
    "an old book": "x \\ τ 0 10¹\n0·5 1·5(−4) 2·5 (−1)\n2 2·0(0) 3\n",
    "gaps": "x \\ tau 0 1 10\n0.5 1.5e-4 ... 0.25\n1 … — . . .\n2 2 - 3\n",
    "tau down": "tau \\ x 0.5 2\n0 1.5e-4 2\n10 0.25 3\n",
    "tau down, csv": "tau,x=0.5,x=2\n0,1.5e-4,2\n10,0.25,3\n",
    "numbers in a title": "1969 145\n1969 145 95\nx \\ tau 0 10\n" + BODY,
    "a model in a title": "S(x, tau)\n# tau = 1e6, 2\n# 1e-4 1\nx 0 10\n" + BODY,
    "an initial": "Astrophys. J. 145, J. Smith's\nx 0 10\n" + BODY,
    "log10": "log10 S, from Fig. 1\nx \\ tau 0 10\n" + LOGS,
    "lg": "Table I: lg(S)\nx \\ tau 0 10\n" + LOGS,
    "log of no name": "Source function (log10)\nx \\ tau 0 10\n" + LOGS,
}


def read(write, text):
    return read_printed(write("t.dat", text), SHAPES, SPELT, {})


@pytest.mark.parametrize("layout", LAYOUTS)
def test_printed_table_gives_a_row_for_each_cell(write, layout):
    columns = read(write, LAYOUTS[layout]).columns
    rows = sorted(zip(columns["tau"], columns["x"], columns["S"], strict=True))
    assert_allclose(rows, ROWS, rtol=1e-14)


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("Mean intensity J\nx 1 2", {"tau": 2, "x": 3, "J": 5}),
        ("u \\ tau 1 2", {"tau": 2, "u": 3, "f2_over_fM": 5}),
        ("f2/fM\n1 2", {"tau": 2, "u": 3, "f2_over_fM": 5}),
        ("x \\ log tau 1 2", {"tau": 100, "x": 3, "S": 5}),
        ("lg τ \\ x 1 2", {"tau": 1000, "x": 2, "S": 5}),
    ],
)
def test_title_and_corner_say_what_the_numbers_are(write, heading, expected):
    columns = read(write, f"{heading}\n3 4 5").columns
    assert {name: column[-1] for name, column in columns.items()} == expected


@pytest.mark.parametrize(
    "text",
    [
        "1969 145\ntau x S\n1 2 3",
        "# tau 0 10\ntau x S\n1 2 3",
        "tau x S\n1 2\n1 2 3",
        "# tau = 1\ntau J\n1 2",
    ],
)
def test_named_columns_are_not_taken_for_a_printed_table(write, text):
    assert read(write, text) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tau 0 2\n0 1 2\n10 3 4", "t.dat:1: tau may run across or down"),
        ("x \\ tau 0 10\n0.5 1\n2 2 3", "t.dat:2: has 2 values for 3 columns"),
        ("x \\ tau 0 10\n0.5 1 2\n2 2 3\n3 1", "t.dat:4: has 2 values for 3 columns"),
        ("x \\ tau 0 10\n0.5 one 2\n2 2 3", "t.dat:2: 'one' is not a number"),
        ("x \\ tau 0 10\n... 1 2\n2 2 3", "t.dat:2: '...' is not a number"),
        ("J\nu \\ tau 0 10\n" + BODY, "t.dat:2: these are not the axes of J"),
    ],
)
def test_doubtful_printed_table_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write, text)


PIECES = [*'#,;|"\n\t .-e\\=[]()', "tau", "x", "log10", "1", "2,5", "...", "1e999"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES)).map("".join), st.integers(0, 40))
def test_any_damage_ends_in_a_table_or_an_input_error(write, noise, place):
    text = LAYOUTS["corner"]
    with suppress(InputError):
        table = read(write, text[:place] + noise + text[place:])
        assert table is None or np.isfinite(list(table.columns.values())).all()

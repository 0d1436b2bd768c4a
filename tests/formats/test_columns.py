from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fullnlte import InputError
from fullnlte.formats.columns import read_table

KNOWN = ("tau", "x", "s")
CLEAN = "# τ – dépôt\n# tau x S\n0 0.5 1.5e-4\n10 0.5 0.25\n0 2 2\n10 2 3\n"
ROWS = [[0, 0.5, 1.5e-4], [0, 2, 2], [10, 0.5, 0.25], [10, 2, 3]]
LOGARITHMS = "".join(f"{tau} {x} {np.log10(s)}\n" for tau, x, s in ROWS)
SPELLINGS = {
    "tabs": CLEAN.replace(" ", "\t"),
    "commas": "tau,x,S\n0,0.5,1.5e-4\n10,0.5,0.25\n0,2,2\n10,2,3",
    "semicolons": "tau;x;S\n0;0,5;1,5e-4\n10;0,5;0,25\n0;2;2\n10;2;3\n;;\n",
    "decimal commas": CLEAN.replace(".", ","),
    "quoted": '"tau","x","S"\n0,"0,5","1,5e-4"\n10,"0,5","0,25"\n0,2,2\n10,2,3\n',
    "fortran d": CLEAN.replace("e-4", "D-04"),
    "fortran bare": CLEAN.replace("e-4", "-4"),
    "unicode minus": CLEAN.replace("e-4", "e−4"),
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16, no mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("τ", "").replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "reordered": "Table 2, 1969\n\nS TAU X\n\n3 10 2\n2 0 2\n\n.25 10 .5\n.00015 0 .5",
    "remarks": CLEAN.replace("0.25", "0.25 ! faint") + "# the end",
    "printed": "x \\ tau  0  10\n0.5 1.5e-4 0.25\n2 2 3\n",
    "printed, bare": "Source function\n   0  10\n0.5 1.5e-4 0.25\n2 2 3\n",
    "printed, csv": "x,tau=0,tau=10\n0.5,1.5e-4,0.25\n2,2,3\n",
    "printed, semicolons": "x/τ;0;10\n0,5;1,5e-4;0,25\n2;2;3\n",
    "printed, as in a book": "1969 1c\nx 0 10^1\n0.5 1.5(-4) 2.5×10^-1\n2 2 3\n",
    "bare log10": "tau x log10\n" + LOGARITHMS,
    "log10": "tau x log10(S)\n" + LOGARITHMS,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_ordinary_table_reads_as_the_clean_one(write, spelling):
    columns = read_table(write("t.dat", SPELLINGS[spelling]), KNOWN, ("s",)).columns
    rows = sorted(zip(*(columns[name] for name in KNOWN), strict=True))
    assert_allclose(rows, ROWS, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tau S\n1,000 2\n2,000 3", "t.dat:2: the comma in '1,000'"),
        ("tau S\n1 2\n2 3O", "t.dat:3: '3O' is not a number"),
        ("tau S\n1 2O\n2 3", "t.dat:2: '2O' is not a number"),
        ("tau S\nabout 1 2\n2 3", "t.dat:2: 'about 1 2' is not a row"),
        ("tau S\n#N/A 2\n2 3", "t.dat:2: 'N/A 2' is not a row"),
        ("tau S\n1 2\n#DIV/0! 3", "t.dat:3: 'DIV/0' is not a number"),
        ("tau S\n1 #REF!\n2 3", "t.dat:2: 'REF' is not a number"),
        ("tau S\n1\n2 3", "t.dat:2: '1' is not a row"),
        ("tau S\n1 2\n2 nan", "t.dat:3: 'nan' is not a number"),
        ("tau S\n1 2\n2 3 4", "t.dat:3: has 3 values"),
        ("tau,x,S\n1,2,3\n2,,4", "t.dat:3: a cell is empty"),
        ("tau,S\n1,2,5\n2,3,5", "t.dat:1: names 2 columns"),
        ("tua S\n1 2", "t.dat:1: 'tua' is not a column; did you mean 'tau'"),
        ("tau S s\n1 2 3", "t.dat:1: s is named twice"),
        ("1 2\n3 4", "t.dat:1: the columns have no names"),
        ("", "t.dat:1: has no rows"),
        ("tau S\n" + "1 2\n" * 1_100_000, "t.dat:1: is over the limit of 1000000 rows"),
    ],
    ids=lambda text: text[:24],
)
def test_doubtful_table_is_refused_at_its_line(write, text, message):
    with pytest.raises(InputError) as caught:
        read_table(write("t.dat", text), KNOWN)
    assert str(caught.value).startswith(message)


PIECES = [*'#,;|"\n\t .-e\\=', "tau", "x", "log10", "1", "2,5", "1e999"]


@settings(max_examples=400)
@given(
    st.binary() | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode),
    st.sampled_from([CLEAN, SPELLINGS["printed"], ""]).map(str.encode),
    st.integers(0, len(CLEAN)),
)
def test_any_bytes_end_in_a_table_or_an_input_error(write, noise, text, place):
    path = write("t.dat", text[:place] + noise + text[place:])
    with suppress(InputError):
        columns = read_table(path, KNOWN, ("s",)).columns
        assert np.isfinite(list(columns.values())).all()

import warnings
from contextlib import suppress

import numpy as np
import pytest
from helpers import DATA
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fullnlte import InputError, InputWarning
from fullnlte.formats import cells
from fullnlte.formats.columns import read_own, read_table
from fullnlte.formats.text import closest

KNOWN = ("tau", "x", "S", "planck")
BODY = "0 0.5 1.5e-4\n10 0.5 0.25\n0 2 2\n10 2 3\n"
CSV = BODY.replace(" ", ",")
CLEAN = "# τ – dépôt\n# tau x S\n" + BODY
ROWS = [[0, 0.5, 1.5e-4], [0, 2, 2], [10, 0.5, 0.25], [10, 2, 3]]
LOGARITHMS = "".join(f"{tau} {x} {np.log10(s)}\n" for tau, x, s in ROWS)
PERCENT = "".join(f"{tau} {x} {100 * s}\n" for tau, x, s in ROWS)


def each_row(template, body=BODY):
    rows = enumerate(body.splitlines())
    return "".join(template.format(row=row, n=n) + "\n" for n, row in rows)


SPELLINGS = {
    "tabs": CLEAN.replace(" ", "\t"),
    "tabs to align": "tau\t\tx\tS\n" + BODY.replace("0 ", "0\t\t"),
    "commas": "tau,x,S\n" + CSV,
    "commas and blanks": "# tau, x, S\n" + BODY.replace(" ", ", "),
    "commas in the rows only": "# tau x S\n" + each_row("{row},", CSV),
    "semicolons": "tau;x;S\n0;0,5;1,5e-4\n10;0,5;0,25\n0;2;2\n10;2;3\n;;\n",
    "markdown": "|tau|x|S|\n|--|--|--|\n"
    + each_row("| {row} |", CSV.replace(",", "|")),
    "decimal commas": CLEAN.replace(".", ","),
    "quoted": '"tau","x","S"\n0,"0,5","1,5e-4"\n10,"0,5","0,25"\n0,2,2\n10,2,3\n',
    "fortran d": CLEAN.replace("e-4", "D-04"),
    "fortran bare": CLEAN.replace("e-4", "-4"),
    "unicode minus": CLEAN.replace("e-4", "e−4"),
    "raised point": CLEAN.replace("1.5e-4", "1·5(−4)"),
    "power apart": CLEAN.replace("1.5e-4", "1.5 (-4)"),
    "superscripts": CLEAN.replace("1.5e-4", "1.5 × 10⁻⁴").replace("10 ", "10¹ "),
    "per cent": "tau x S\n" + each_row("{row}%", PERCENT),
    "per cent apart": "tau x S\n" + each_row("{row} %", PERCENT),
    "per cent as a unit": "tau x S[%]\n" + PERCENT,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16, no mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("τ", "").replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "reordered": "Table 2, 1969\n\nS TAU X\n\n3 10 2\n2 0 2\n\n.25 10 .5\n.00015 0 .5",
    "remarks": CLEAN.replace("0.25", "0.25 ! faint").replace(" 3", " 3 % x") + "# end",
    "numbered columns": "Title,,\n# columns: tau x S\n# (1) (2) (3)\n" + BODY,
    "indented": "tau,x,S\n" + each_row("\t{row};", CSV),
    "a row left out": "tau x S\n# 1 10 100\n" + BODY,
    "a title of names": "S against tau\n# tau x S\n" + BODY,
    "a comment above": "# x tau S\ntau x S\n" + BODY,
    "a comment below": "tau x S\n# x tau S\n# from Hummer (1969)\n" + BODY,
    "names repeated": "tau x S\n" + BODY.replace("0 2 2", "tau x S\n# tau x S\n0 2 2"),
    "no units": "tau[-] x (-) S[]\n(dimensionless)\n" + BODY,
    "log10": "tau x log10(S)\n" + LOGARITHMS,
    "lg": "τ x lgS\n" + LOGARITHMS,
    "log apart": "tau x log S\n" + LOGARITHMS,
    "log as a unit": "tau x S(log10)\n" + LOGARITHMS,
    "log on a row": "tau x S\n(-) (-) (log10)\n" + LOGARITHMS,
    "log in a comment": "# tau x S\n# - - log10\n" + LOGARITHMS,
}
WITH_MORE = {
    "an index": ",tau,x,S\n" + each_row("{n},{row}", CSV),
    "an index and tabs": "\ttau\tx\tS\n" + each_row("{n} {row}").replace(" ", "\t"),
    "a printed index": "   tau x S\n" + each_row("{n}  {row}"),
    "an index, saved twice": "Unnamed: 0,tau,x,S\n" + each_row("{n},{row}", CSV),
    "text last": "tau,x,S,my note\n" + each_row("{row},layer {n}", CSV),
    "text with marks": "tau,x,S,note\n" + each_row("{row},cold; thin\tgas", CSV),
    "text first": "name tau x S\n" + each_row("a{n} {row}"),
    "text in quotes": "tau x S note\n" + each_row('{row} "top, #{n}"'),
    "text or nothing": "tau,x,S,note\n"
    + each_row("{row},", CSV).replace("3,", "3,a b"),
    "dates": "tau,x,S,when\n" + each_row("{row},2020-01-0{n} 12:00", CSV),
    "text between tabs": "tau\tx\tS\tnote\n"
    + each_row("{row}\tlayer {n}", CSV.replace(",", "\t")),
    "numbers": "tau tau_500 x S z[km]\n"
    + each_row("{row} 7")
    .replace(" ", " 1 ", 1)
    .replace("\n10 ", "\n10 1 ")
    .replace("\n0 ", "\n0 1 "),
    "words under the names": "tau x S\nread by eye\n" + BODY,
    "a title of numbers": "1969 145 95\ntau x S\n" + BODY,
}


def rows_of(path):
    columns = read_table(path, KNOWN).columns
    return sorted(zip(*(columns[name] for name in KNOWN[:3]), strict=True))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_ordinary_table_reads_as_the_clean_one(write, spelling):
    assert_allclose(rows_of(write("t.dat", SPELLINGS[spelling])), ROWS, rtol=1e-14)


@pytest.mark.parametrize("more", WITH_MORE)
def test_what_is_passed_over_is_noted(write, more):
    with pytest.warns(InputWarning, match="t.dat:[12]: "):
        assert_allclose(rows_of(write("t.dat", WITH_MORE[more])), ROWS, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tau S\n1,000 2\n2,000 3", "2: the comma in '1,000'"),
        ("tau S\n1 2\n2 3O", "3: '3O' is not a number"),
        ("tau S\n1 2O\n2 3", "2: '2O' is not a number"),
        ("tau S\nabout 1 2\n2 3", "2: has 3 values"),
        ("tau S\n#N/A 2\n2 3", "2: '#N/A 2' is not a row"),
        ("tau S\n1 2\n#DIV/0! 3", "3: '#DIV/0!' is not a number"),
        ("tau S\n1 #REF!\n2 3", "2: '1 #REF!' is not a row"),
        ("tau S\n1\n2 3", "2: '1' is not a row"),
        ("tau S\n1 2\n2 nan", "3: 'nan' is not a number"),
        ("tau S\n1 2\n2 ...", "3: '...' is not a number"),
        ("tau S\n1 2\n2 3 4", "3: has 3 values"),
        ("tau S\n1,5 2\n2,5", "3: has 1 values"),
        ("tau,x,S\n1,2,3\n2,,4", "3: a cell is empty"),
        ("tau,S\n1,2,5\n2,3,5", "2: has 3 values for 2 columns"),
        ("tua S\n1 2", "1: 'tua' is not a column; did you mean 'tau'"),
        ("tau x plank\n1 2 3", "1: 'plank' is not a column; did you mean 'planck'"),
        ("# tau x planck\ntau x Planck_function\n1 2 3", "2: 'planck_function' is not"),
        ("ln_tau x S\n1 2 3", "1: 'ln_tau' is not a column"),
        ("tau S s\n1 2 3", "1: S is named twice"),
        ("tau S\n(-) (x1e-2)\n1 2", "2: S cannot be in 'x1e-2'"),
        ("tau S\n# - x100\n1 2", "2: S cannot be in 'x100'"),
        ("tau S(x1e-2)\n1 2", "1: S cannot be in 'x1e-2'"),
        ("tau[km] S\n1 2", "1: tau cannot be in 'km'"),
        ("tau S\n#   (log10)\n1 2", "2: '#   (log10)' is not a row"),
        ("tau x note\n# x tau S\n1 2 3", "2: names other columns than line 1"),
        ("tau lgS\n1 400", "1: S is too large"),
        ("# tau S\n# S tau\n1 2", "1: names other columns than line 2"),
        ("# tau S\n1 2\n\n# S tau\n3 4", "4: names other columns than line 1"),
        ("tau S\n1 2\nS tau\n3 4", "3: 'S' is not a number"),
        ("tau S\n1 2\n# tau lgS\n3 4", "3: names other columns"),
        ("tau S\n1 2\n# (-) (%)\n3 4", "3: changes the units"),
        ("1 2\n3 4", "1: the columns have no names"),
        ("", "1: has no rows"),
        ("tau S\n" + "1 2\n" * 1_100_000, "1: is over the limit of 1000000 rows"),
        ("tau S\n" + "1 " * 100_000, "2: is over the limit of 100000 characters"),
    ],
    ids=lambda text: text[:24],
)
def test_doubtful_table_is_refused_at_its_line(write, text, message):
    with pytest.raises(InputError) as caught:
        read_table(write("t.dat", text), KNOWN)
    assert str(caught.value).startswith(f"t.dat:{message}")


UNITS = {
    "depth": {"m": 1, "km": 1e3, "Mm": 1e6, "A": 1e-10, "um": 1e-6},
    "n": {"m-3": 1, "cm-3": 1e6, "erg/s/cm2/sr": 1e-3},
}


@pytest.mark.parametrize(
    ("heading", "depth", "n"),
    [
        ("depth n", 2, 3),
        ("depth[km] n [cm-3]", 2e3, 3e6),
        ("Depth (KM), N (cm^-3)", 2e3, 3e6),
        ("depth[Mm] n[1/cm3]", 2e6, 3e6),
        ("depth[Å] n[cm⁻³]", 2e-10, 3e6),
        ("z[µm] n[10^10 cm**-3]", 2e-6, 3e16),
        ("depth n[erg cm-2 s-1 sr-1]", 2, 3e-3),
        ("depth n[erg/(s cm2 sr)]", 2, 3e-3),
        ("depth lg n [cm-3]", 2, 1e9),
        ("depth log10(n[cm-3])", 2, 1e9),
        ("depth n[log(cm-3)]", 2, 1e9),
        ("depth n\nkm cm-3", 2e3, 3e6),
        ("# depth n\n# [km] [1/cm3]", 2e3, 3e6),
        ("# units: km -\n# depth n", 2e3, 3),
        ("depth,n\n,cm-3", 2, 3e6),
    ],
)
def test_column_comes_in_the_callers_unit(write, heading, depth, n):
    path = write("t.dat", f"{heading}\n2 3")
    columns = read_table(path, UNITS, units=UNITS, aliases={"z": "depth"}).columns
    assert_allclose([*columns["depth"], *columns["n"]], [depth, n], rtol=1e-14)


@pytest.mark.parametrize(
    "heading",
    [
        "depth[mm] n",
        "depth[cm-3] n",
        "depth[m] n\nkm -",
        "depth n\n# [ft] [ft-3]",
        "depth n\n# km /ft3",
    ],
)
def test_unknown_or_second_unit_is_refused(write, heading):
    with pytest.raises(InputError, match=r"cannot be in .* in one of"):
        read_table(write("t.dat", f"{heading}\n2 3"), UNITS, units=UNITS)


def test_plain_rows_are_not_read_cell_by_cell(write, monkeypatch):
    monkeypatch.setattr(cells, "number", None)
    path = write("t.dat", "# ours\n# units: km m-3\n# depth n\n1 2\n\n3 4\n")
    assert read_table(path, UNITS, units=UNITS).columns["depth"].tolist() == [1e3, 3e3]
    assert read_own(path).columns["n"].tolist() == [2, 4]


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("tua", "tau"),
        ("temp", "temperature"),
        ("tmeperatur", "temperature"),
        ("z", None),
        ("note", None),
        ("pressure", None),
        ("t", None),
    ],
)
def test_only_a_close_word_is_suggested(word, meant):
    assert closest(word, ["tau", "x", "eps", "temperature"]) == meant


PIECES = [*'#,;|"\n\t .-e\\=[]()%', "tau", "x", "log10", "1", "2,5", "1e999"]


@settings(max_examples=400)
@given(
    st.binary() | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode),
    st.sampled_from([CLEAN, WITH_MORE["text last"], ""]).map(str.encode),
    st.integers(0, len(CLEAN)),
)
def test_any_bytes_end_in_a_table_or_an_input_error(write, noise, text, place):
    path = write("t.dat", text[:place] + noise + text[place:])
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        assert np.isfinite(list(read_table(path, KNOWN).columns.values())).all()


def run_with_table(command, write, name):
    keys = f"geometry='slab', tau_max=1e4, table='{DATA / 'tables' / name}'"
    return command("check", write("in.nml", f"&atmosphere {keys} /"))


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("comment_below_header.dat", ""),
        ("percent_cells.csv", ""),
        ("units_in_names.dat", ""),
        ("lg_tau.dat", ""),
        ("data_frame_index.csv", "csv:1: skipped an index"),
        ("text_column.csv", "csv:1: skipped 'note'"),
    ],
)
def test_saved_atmosphere_reads_as_the_clean_one(command, write, name, note):
    status, _, err = run_with_table(command, write, name)
    assert status == 0
    assert note in err if note else not err
    with warnings.catch_warnings(action="ignore"):
        table = read_table(DATA / "tables" / name, ("tau", "eps", "planck"))
    clean = np.loadtxt(DATA / "tables" / "clean.dat", skiprows=1)
    assert_allclose(np.column_stack([*table.columns.values()]), clean, rtol=1e-15)


@pytest.mark.parametrize(
    "message",
    [
        "scale_row.dat:2: planck cannot be in 'x1e-2'",
        "second_header.dat:5: names other",
    ],
)
def test_saved_atmosphere_with_two_meanings_is_refused(command, write, message):
    status, _, err = run_with_table(command, write, message.split(":")[0])
    assert status == 2
    assert message in err

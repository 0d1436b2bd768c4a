import json
import re
from contextlib import suppress

import f90nml
import pytest
from helpers import DATA, ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import fullnlte
from fullnlte.formats.namelist import format_namelist, parse_namelist, parse_override
from fullnlte.formats.text import one_line
from fullnlte.formats.values import Choice, Integer, ListOf, Logical, Real
from fullnlte.multilevel.io.keys import KEYS as ATOM_KEYS
from fullnlte.runs.settings import read_settings
from fullnlte.two_level.keys import KEYS

EXPECTED = json.loads((DATA / "namelists" / "expected.json").read_text("utf-8"))
BASE = "&atom eps = 1e-4 /\n&atmosphere tau_max = 1e3 /\n"


def by_f90nml(text):
    groups = f90nml.reads(text).values()
    return {key: value for group in groups for key, value in group.items()}


def listed(value):
    return list(value) if isinstance(value, list | tuple) else [value]


@pytest.mark.parametrize("name", EXPECTED)
def test_file_as_people_type_it_is_read_right_or_refused(command, name):
    path, expected = DATA / "namelists" / name, EXPECTED[name]
    status, out, err = command("check", path)
    if status == 0:
        assert expected["verdict"] != "refuse"
        found = by_f90nml(out)
        for key, value in expected["settings"].items():
            assert listed(found[key]) == listed(value), key
    else:
        assert expected["verdict"] != "read", err
        assert status == 2
        assert re.fullmatch(rf"{re.escape(str(path))}:\d+: .+\n", err)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("&solver acuracy = 1e-3 /", "did you mean 'accuracy'"),
        ("&slover accuracy = 1e-3 /", "did you mean 'solver'"),
        ("&solver method = 'papre' /", "did you mean 'paper'"),
        ("&solver n_mu = 4 /", "belongs in &grid"),
        ("&solver accuracy = 0.1 /", "from 1e-05 to 0.01"),
        ("&solver accuracy = 1/1000 /", "write a fraction as a decimal"),
        ("&solver tolerance = 1e-3 /", "needs method='paper'"),
        ("&grid n_tau = 50, per_decade = 5 /", "remove one"),
        ("&output tau_out = 0,5 1,5 /", "decimal mark"),
        ("&output tau_out = 99999*1 /", "1 to 10000 values"),
        ("&output tau_out = 9999*1 x_out = 9999*1 /", "the limit is 1000000"),
        ("&sweep geometry = 'slab' /", "cannot be swept"),
        ("&sweep zeta = 1, 1 /", "twice"),
        ("zeta = 1", "outside any group"),
    ],
)
def test_refusal_gives_the_line_and_the_mend(command, write, line, message):
    status, _, err = command("check", write("in.nml", BASE + line))
    assert status == 2
    assert err.startswith("in.nml:3: ")
    assert message in err


@pytest.mark.parametrize(
    ("key", "value"),
    [("eps", 2.0), ("epss", 0.1), ("geometry", "slap"), ("zeta", -1.0)],
)
def test_file_set_and_python_refuse_in_the_same_words(command, write, key, value):
    with pytest.raises(fullnlte.InputError) as caught:
        fullnlte.Model(**{"eps": 0.1, "tau_max": 1, key: value})
    group = KEYS[key].group if key in KEYS else "atom"
    in_file = command("check", write("in.nml", f"&{group} {key} = {value!r} /"))
    by_set = command("check", write("base.nml", BASE), "--set", f"{key}={value}")
    assert in_file.err == f"in.nml:1: {caught.value}\n"
    assert by_set.err == f"--set: {caught.value}\n"


@pytest.mark.parametrize(
    "value", ["h_4,my/ca.atom", "h_4, my/ca.atom", "'h_4', \"my/ca.atom\""]
)
def test_set_takes_a_list_of_paths_with_or_without_quotes(value):
    found = parse_override(f"atoms={value}", ATOM_KEYS)
    assert found == ("atoms", ("h_4", "my/ca.atom"))


@pytest.mark.parametrize(
    "text", ["atoms = h_4 'a,b'", "atoms(2) = 'a,b', atoms(1) = 'h_4'"]
)
def test_names_make_a_list_as_numbers_do(text):
    given = parse_namelist(f"&atom {text} /", "in.nml", ATOM_KEYS).given
    assert given["atoms"].value == ("h_4", "a,b")


def test_file_past_the_size_limit_is_refused(command, write):
    assert (
        "limit of 2 MB" in command("check", write("in.nml", BASE + " " * 2_000_000)).err
    )


@pytest.mark.parametrize("path", sorted((ROOT / "input").glob("*.nml")), ids=str)
def test_check_prints_a_namelist_that_checks_to_itself(command, write, path):
    first = command("check", path)
    assert first.status == 0
    assert command("check", write("again.nml", first.out)) == first


def values_of(kind):
    match kind:
        case Integer():
            return st.integers(int(kind.low), int(kind.high))
        case Real():
            return st.floats(kind.low, kind.high)
        case ListOf():
            return st.lists(values_of(kind.each), min_size=1, max_size=25).map(tuple)
        case Choice():
            return st.sampled_from(kind.options)
        case Logical():
            return st.booleans()
    letters = st.sampled_from("ab é/\\'\"!&$#=,*’–τ")
    return st.text(letters, min_size=1).filter(lambda t: one_line(t) == t.strip() == t)


@given(
    st.fixed_dictionaries(
        {"eps": values_of(KEYS["eps"].kind)},
        optional={
            name: values_of(key.kind) for name, key in KEYS.items() if name != "eps"
        },
    )
)
def test_settings_survive_a_write_and_a_read_by_us_and_by_f90nml(values):
    text = format_namelist(values, {}, KEYS)
    ours = parse_namelist(text, "in.nml", KEYS).given
    assert {key: setting.value for key, setting in ours.items()} == values
    theirs = by_f90nml(text)
    assert all(listed(theirs[key]) == listed(value) for key, value in values.items())


PIECES = [
    *"&/=,;'\"!*()$:.-\n\r\0 ",
    "&atom",
    "&output",
    "&sweep",
    "eps",
    "tau_out",
    "1",
]
NEAR_MISSES = st.lists(st.sampled_from([*PIECES, "1d999", "−", "table"])).map("".join)


@settings(max_examples=400)
@given(st.binary() | NEAR_MISSES.map(str.encode), st.integers(0, len(BASE)))
def test_any_bytes_end_in_settings_or_an_input_error(write, noise, place):
    path = write("in.nml", BASE[:place].encode() + noise + BASE[place:].encode())
    with suppress(fullnlte.InputError, fullnlte.InputWarning):
        assert 0 <= read_settings(path).model.eps <= 1

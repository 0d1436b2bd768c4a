from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, SLAB, solved

from fullnlte.runs.comparison import RunValues, compare


@pytest.fixture
def slab(command, write):
    command("run", write("in.nml", SLAB), "-o", "out")
    return solved(1e-2, eps=0.01, tau_max=10, geometry="slab")


def test_difference_is_reported_with_its_place_and_judged_by_rtol(command, write, slab):
    write("t.dat", f"tau x S\n0 1 {slab.source(0, 1)}\n1 2 {slab.source(1, 2) / 1.25}")
    status, out, err = command("compare", "out", "t.dat")
    assert (status, err) == (0, "")
    assert "2.50e-01 at tau = 1, x = 2; mean 1.25e-01 over 2 points" in out
    assert command("compare", "out", "t.dat", "--rtol", 0.26).status == 0
    assert command("compare", "out", "t.dat", "--rtol", 0.24).status == 1


@pytest.mark.parametrize(
    ("names", "method", "point"),
    [
        ("tau x S", "source", (0.37, 1.23)),
        ("tau x psi", "emission_profile", (0.37, 1.23)),
        ("tau x J", "mean_intensity", (0.37, 1.23)),
        ("tau u f2/fM", "vdf_ratio", (2, 2.5)),
        ("tau u mu_u f2_over_fM", "vdf_ratio", (2, 2.5, 0.3)),
        ("tau T2_over_T", "temperature_ratio", (0.37,)),
        ("mu x I", "emergent", (0.3, 1.23)),
    ],
)
def test_untabulated_point_is_evaluated(command, write, slab, names, method, point):
    row = " ".join(map(str, [*point, getattr(slab, method)(*point)]))
    status, out, _ = command(
        "compare", "out", write("t.dat", f"{names}\n{row}"), "--rtol=1e-9"
    )
    assert status == 0
    assert "over 1 points" in out


def test_printed_table_of_logarithms_is_compared(command, write, slab):
    (a, b), (c, d) = np.log10(slab.source([0, 3], [0, 2.5])).T
    write("t.dat", f"log10 S, read off Fig. 1\nx \\ tau 0 3\n0 {a} {b}\n2.5 {c} {d}")
    assert command("compare", "out", "t.dat", "--rtol=1e-7").status == 0


@pytest.mark.parametrize(
    ("header", "words"),
    [("eps = 1e-4", "eps = 0.0001 (the run: 0.01)"), ("mean optical depth", "'mean'")],
)
def test_reference_for_another_model_is_pointed_out(
    command, write, slab, header, words
):
    err = command("compare", "out", write("t.dat", f"# {header}\ntau x S\n0 0 1")).err
    assert "is for a different model" in err
    assert words in err


def test_point_outside_the_run_is_refused_not_skipped(command, write, slab):
    status, _, err = command("compare", "out", write("t.dat", "tau x S\n0 0 1\n11 0 1"))
    assert status == 2
    assert err.startswith("t.dat:3: this tau is past")


def test_overlay_takes_a_file_name_as_plain_text(command, write, slab):
    reference = write(r"$\frac{$.dat", "tau x S\n0 0 0.05\n0 1 0.06")
    assert command("compare", "out", reference, "--plots").status == 0
    assert Path("out/compare.png").stat().st_size > 10_000


def test_run_meets_a_shipped_name_and_a_folder_of_tables(command):
    case = DATA / "reference" / "hummer"
    command("run", case / "input.nml", "-o", "out")
    for reference in ("hummer", case):
        status, out, err = command("compare", "out", reference, "--rtol", 1e-4)
        assert (status, err) == (0, "")
        assert {line.split(":")[0] for line in out.splitlines()} >= {"S", "I_top"}


def as_in_a_book(value):
    digits, power = f"{value:.8e}".split("e")
    return f"{digits.replace('.', '·')} ({int(power):+d})".replace("-", "−")


def test_page_with_tau_down_the_side_and_gaps_is_compared(command, write, slab):
    (a, b), (_, d) = np.vectorize(as_in_a_book)(slab.source([0.5, 10], [0, 2.5]))
    write("t.dat", f"1969 145 95\nτ \\ x 0 2·5\n0·5 {a} {b}\n10¹ ... {d}")
    status, out, err = command("compare", "out", "t.dat", "--rtol=1e-7")
    assert (status, err) == (0, "")
    assert "over 3 points" in out


def test_gaps_and_a_bare_logarithm_in_named_columns(command, write, slab):
    ratio = np.log10(slab.vdf_ratio(1, 1.5))
    write("t.dat", f"tau u log10\n0 1.5 ...\n1 1.5 {ratio}")
    status, out, _ = command("compare", "out", "t.dat", "--rtol=1e-7")
    assert status == 0
    assert out.startswith("f2_over_fM: ")
    assert "over 1 points" in out


def test_references_own_error_is_allowed_for(command, write, slab):
    write("t.dat", f"tau x S error\n0 1 {slab.source(0, 1) / 1.03} 0.02")
    (found,) = compare(RunValues.saved_in(Path("out")), "t.dat")
    assert "3.00e-02 at tau = 0, x = 1 (the reference's error there is 0.02)" in str(
        found
    )
    assert found.within(0.011)
    assert not found.within(0.009)


@pytest.mark.parametrize("reference", ["hummer", DATA / "reference" / "hummer"])
def test_keys_that_differ_are_named_even_if_the_run_has_the_references_name(
    command, reference
):
    case = DATA / "reference" / "hummer" / "input.nml"
    command("run", case, "-o", "hummer", "--set=eps=1e-2", "--set=zeta=2", "--quiet")
    status, _, err = command("compare", "hummer", reference, "--rtol=0.1")
    assert status == 1
    assert "it has eps = 0.0001 (the run: 0.01), zeta = 0 (the run: 2)\n" in err


def test_runs_that_differ_only_inside_a_table_are_told_apart(command, write):
    write("in.nml", SLAB.replace("10 /", "10, table = 'b.dat' /"))
    for name, planck in (("one", 2), ("same", 2), ("other", 3)):
        write("b.dat", f"tau planck\n1 1\n10 {planck}")
        command("run", "in.nml", "-o", name)
    assert command("compare", "one", "same", "--rtol=0")[::2] == (0, "")
    assert "it has other data in table" in command("compare", "one", "other").err


def test_point_that_the_solution_refuses_is_found_by_its_line(command, write, slab):
    table = write("t.dat", "mu x I\n0.5 0 1\n1.5 0 1\n1 0 1")
    assert command("compare", "out", table).err.startswith("t.dat:3: mu")

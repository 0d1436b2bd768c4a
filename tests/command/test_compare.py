from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, SLAB, solved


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

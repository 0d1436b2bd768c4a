import numpy as np

from fullnlte.kernels._digits import format_rows


def test_digits_are_those_of_printf():
    random = np.random.default_rng(3)
    tens = 10.0 ** np.arange(-120, 120)
    ties = random.integers(10**8, 10**9, 2000) + 0.5
    values = np.concatenate(
        [
            random.normal(size=50_000) * 10 ** random.uniform(-120, 120, 50_000),
            *(tens * factor for factor in (1, 1 - 1e-16, 1 + 3e-16, 1 - 5e-10)),
            *(ties * factor for factor in (1, 1e-8, -1e5)),
            [0, 0, -0.0, 1, 1, np.nan, np.inf, -np.inf, 5e-324, -1.7e308],
        ]
    )
    text = format_rows(np.column_stack([values, values]), [8, 16], ())
    assert text.splitlines() == [f"{value:.8e} {value:.16e}" for value in values]


def test_blocks_are_parted_and_counts_are_whole():
    rows = np.array([[1, 0.5], [1, 0.5], [12, 2.0]])
    expected = "1 5.00000000e-01\n1 5.00000000e-01\n\n12 2.00000000e+00\n"
    assert format_rows(rows, [0, 8], [2]) == expected

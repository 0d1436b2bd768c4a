"""The legacy-style driver: read a namelist, cycle through steps 1 to 5, write tables.

    python drivers/run.py input/hummer.nml [-o DIR]
    python drivers/run.py < input/hummer.nml

Change `cycle` to change the physics. It is used where scattering='full', and
need not be linear in the radiation field. With streaming it must stay as it is.
"""

import argparse

import fullnlte
from fullnlte import driver, steps
from fullnlte.steps import Array, Gas, Radiation


def cycle(radiation: Radiation, gas: Gas) -> tuple[Array, Array]:
    """From the radiation field to n2 f2 / fM [depth, u] and a new S [depth, x]."""
    # Step 1 (Eqs. 1, 6): the light that an atom of speed u absorbs.
    j12 = steps.scattering_integral(radiation, gas)
    # Step 2 (Eq. 2): its mean over the Maxwellian atoms of the lower level.
    mean_j12 = steps.maxwellian_mean(j12, gas)
    # Step 3 (Eq. 3): the velocity distribution of the excited atoms.
    vdf = steps.excited_vdf(j12, mean_j12, gas)
    # Step 4 (Eqs. 4, 5): the profile they emit, as its departure from phi.
    departure = steps.emission_profile(vdf, mean_j12, radiation, gas)
    # Step 5 (Eq. 7): the source function.
    source = steps.source_function(departure, mean_j12, gas)
    return vdf, source


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("file", nargs="?", default="-", metavar="FILE")
    parser.add_argument("-o", "--output", metavar="DIR")
    args = parser.parse_args()
    with driver.reporting():
        settings = driver.read_settings(args.file, args.output)
        driver.prepare_folder(settings)
        solution = fullnlte.solve(settings.model, cycle=cycle, **settings.options)
        driver.write_results(settings, solution)
        print(driver.summary(settings, solution))


if __name__ == "__main__":
    main()

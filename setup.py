"""Builds each .pyx in the folders of pyx/ into a module of fullnlte.kernels.

FULLNLTE_SANITIZE=1 adds bounds checks and AddressSanitizer (`make sanitize`).
FULLNLTE_LANES=4 or 8 sets the length of the kernels' vectors.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup


def lanes() -> str:
    """Either length runs on any processor, but eight is slow without AVX-512."""
    about = Path("/proc/cpuinfo")
    wide = about.exists() and "avx512f" in about.read_text()
    found = os.environ.get("FULLNLTE_LANES") or ("8" if wide else "4")
    if found not in ("4", "8"):
        raise SystemExit(f"FULLNLTE_LANES is {found!r}; it must be 4 or 8")
    return found


sanitize = os.environ.get("FULLNLTE_SANITIZE") == "1"
# The last two let a choice between two values, and a square root, vectorise. They alter
# no result.
flags = ["-O3", "-g0", "-fno-trapping-math", "-fno-math-errno"] * (os.name != "nt")
checks = ["-fsanitize=address", "-g"] if sanitize else []

setup(
    packages=[
        *find_packages(include=["fullnlte", "fullnlte.*"]),
        "fullnlte.shipped.input",
        "fullnlte.shipped.output.reference",
    ],
    ext_modules=cythonize(
        [
            Extension(
                f"fullnlte.kernels.{source.stem}",
                [source.as_posix()],
                define_macros=[("N_LANES", lanes())],
                extra_compile_args=flags + checks,
                extra_link_args=checks,
            )
            for source in sorted(Path("pyx").glob("*/*.pyx"))
        ],
        include_path=["pyx/common", "pyx/two_level", "pyx/multilevel"],
        build_dir="build/checked" if sanitize else "build/c",
        compiler_directives={
            "language_level": 3,
            "boundscheck": sanitize,
            "initializedcheck": sanitize,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)

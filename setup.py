"""Builds each file of pyx/ into a module of fullnlte.kernels.

FULLNLTE_SANITIZE=1 adds bounds checks and AddressSanitizer (`make sanitize`).
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

sanitize = os.environ.get("FULLNLTE_SANITIZE") == "1"
# -fno-trapping-math lets a choice between two values vectorise; it alters no result.
flags = [] if os.name == "nt" else ["-O3", "-g0", "-fno-trapping-math"]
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
                extra_compile_args=flags + checks,
                extra_link_args=checks,
            )
            for source in sorted(Path("pyx").glob("*.pyx"))
        ],
        include_path=["pyx"],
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

"""Compile the Cython files, and install ``models/`` inside the package.

``RANKCOMBO_CHECKED=1`` builds with bounds checks on every array and vector access.
"""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CHECKED = os.environ.get("RANKCOMBO_CHECKED") == "1"
# The checked build is for tests, which wait for the compiler. Cython's error paths make GCC take small functions
# for too large to inline; Clang ignores that parameter.
OPTIMISE = ["-O2"] if CHECKED else ["-O3", "--param=max-inline-insns-single=1000"]
SHARED = "rankcombo.utils._cyutility"  # Cython's own support code, which every module would otherwise compile again

extensions = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [str(path)],
        language="c++",
        include_dirs=["rankcombo/trees"],
        depends=["rankcombo/trees/_table.h"],
        define_macros=[("_GLIBCXX_ASSERTIONS", "1")] if CHECKED else [],
        # Fused multiply-add would make near-ties break differently from one processor to the next.
        extra_compile_args=[]
        if os.name == "nt"
        else ["-std=c++14", *OPTIMISE, "-g0", "-Wno-sign-compare", "-ffp-contract=off"],
    )
    for path in sorted(Path("rankcombo").rglob("*.pyx"))
]

# PyPI cannot follow a relative link, so there an image is left out and a link is only its text.
readme = re.sub(r"!\[[^]]*\]\([^):]*\)\n*", "", Path("README.md").read_text(encoding="utf-8"))
readme = re.sub(r"\[([^]]*)\]\([^):]*\)", r"\1", readme)

setup(
    long_description=f"{readme}\nThe manual is in the folder `docs/` of the source distribution.\n",
    long_description_content_type="text/markdown",
    packages=[*find_packages(include=["rankcombo*"]), "rankcombo.models"],
    package_dir={"rankcombo.models": "models"},
    package_data={"": ["*.pyi", "py.typed", "*.joblib", "*.md", "*.html", "*.css", "*.js"]},
    include_package_data=False,
    ext_modules=cythonize(
        [*extensions, Extension(SHARED, [], extra_compile_args=[] if os.name == "nt" else ["-O2", "-g0"])],
        shared_utility_qualified_name=SHARED,
        build_dir="build/checked" if CHECKED else "build/fast",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "binding": False,  # built-in functions are quicker to call
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)

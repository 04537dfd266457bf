#!/usr/bin/env bash
# Install everything, with bounds checks on in the compiled code; lint; check types; build the manual;
# run the tests. Arguments go to pytest.
export RANKCOMBO_CHECKED=1
source "$(dirname "$0")/setup.sh" "[test]"
ruff check .
ruff format --check --quiet .
mypy
sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/manual
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 pytest --quiet --numprocesses auto --dist loadfile "$@"

#!/usr/bin/env bash
# Install everything, with bounds checks on in the compiled code; lint; check types; build the manual;
# run the tests. Arguments go to pytest. With CI=true the browser tests may not skip, and root installs Chromium.
export RANKCOMBO_CHECKED=1
unset PYTHONDONTWRITEBYTECODE  # the tests start the command hundreds of times
if [ "${CI:-}" = true ] && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null && ! command -v chromium >/dev/null; then
    { apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        chromium fonts-ipafont-gothic; } >/dev/null || echo "Chromium could not be installed, so its tests will fail." >&2
fi &
trap wait EXIT  # a failure leaves nothing running
source "$(dirname "$0")/setup.sh" "[test]"
ruff check .
ruff format --check --quiet .
sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/manual &
manual=$!
mypy
wait "$manual"
wait
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 pytest --quiet --numprocesses auto --dist loadfile --no-loadscope-reorder "$@"

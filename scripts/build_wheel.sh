#!/usr/bin/env bash
# Build a wheel for this Linux and Python into dist/, from the source distribution. Then install it in a new
# environment, from wheels alone and with no compiler on the PATH, and run the main job there.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
for name in tools user; do "${PYTHON:-python3}" -m venv "$work/$name"; done
"$work/tools/bin/pip" install --quiet --disable-pip-version-check auditwheel build patchelf
(export PATH="$work/tools/bin:$PATH"; unset RANKCOMBO_CHECKED
    python -m build --outdir "$work/built" . >"$work/log" 2>&1 || { tail -n 40 "$work/log" >&2; exit 1; }
    auditwheel repair --wheel-dir "$work/repaired" "$work"/built/*.whl)
(export PATH="$work/user/bin"; unset PYTHONPATH
    pip install --quiet --disable-pip-version-check --only-binary :all: "$work"/repaired/*.whl
    python scripts/check_install.py)
mkdir -p dist
cp -v "$work"/repaired/*.whl dist/

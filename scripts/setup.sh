# Sourced by the other scripts: installs this checkout into .venv and puts it on the PATH.
# Needs Python 3.11 or later and a C++ compiler. $1 is an optional list of extras, such as "[test]".
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
[ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
export PATH="$PWD/.venv/bin:$PATH"

stamp=".venv/built-$({ echo "$PWD ${1:-} ${RANKCOMBO_CHECKED:-}"; cat pyproject.toml setup.py
    find rankcombo \( -name '*.pyx' -o -name '*.pxd' -o -name '*.h' \) | sort | xargs cat; } | cksum | tr ' ' -)"
if [ ! -e "$stamp" ] || [ -z "$(find rankcombo -name '*.so')" ]; then
    echo "Building rankcombo in .venv; this takes a few minutes the first time." >&2
    rm -f .venv/built-*
    # The lowest PyTorch that we declare, so that a CPU build of it is taken where there is one.
    [ "${1:-}" != "[test]" ] || pip install --quiet --disable-pip-version-check torch==2.13.0
    pip install --quiet --disable-pip-version-check --editable ".${1:-}"
    touch "$stamp"
fi

# Sourced by the other scripts: installs this checkout into .venv and puts it on the PATH.
# Needs Python 3.11 or later and a C++ compiler. $1 is an optional list of extras, such as "[test]".
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
[ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
export PATH="$PWD/.venv/bin:$PATH"

show_progress() {
    local line compiled=0 modules=$(($(find rankcombo -name '*.pyx' | wc -l) + 1))
    while read -r line; do
        case $line in
        "building '"*"' extension") echo "  compiling module $((++compiled)) of $modules" >&2 ;;
        "[ 1/"*"] Cythonizing "*) echo "  translating the Cython modules" >&2 ;;
        "Installing collected packages: "*) echo "  installing ${line#*: }" >&2 ;;
        esac
    done
}

stamp=".venv/built-$({ echo "$PWD ${1:-} ${RANKCOMBO_CHECKED:-}"; cat pyproject.toml setup.py
    find rankcombo \( -name '*.pyx' -o -name '*.pxd' -o -name '*.h' \) | sort | xargs cat; } | cksum | tr ' ' -)"
if [ ! -e "$stamp" ] || [ -z "$(find rankcombo -name '*.so')" ]; then
    echo "Installing the dependencies in .venv, and building rankcombo. This is needed once." >&2
    rm -f .venv/built-*
    # The lowest PyTorch that we declare, so that a CPU build of it is taken where there is one.
    [ "${1:-}" != "[test]" ] || pip install --quiet --disable-pip-version-check torch==2.13.0
    pip install --verbose --disable-pip-version-check --editable ".${1:-}" 2>&1 |
        tee .venv/build.log | show_progress || { tail -n 40 .venv/build.log >&2; exit 1; }
    touch "$stamp"
fi

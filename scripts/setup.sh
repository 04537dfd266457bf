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

requirements() {
    python - "$1" <<'PYTHON'
import re, sys, tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
wanted = [*project["dependencies"], f"rankcombo{sys.argv[1]}"]
for item in wanted:
    name, *extras = re.findall(r"[\w-]+", item)
    if name == "rankcombo":
        wanted += [needed for extra in extras for needed in project["optional-dependencies"][extra]]
    else:
        print(item)
PYTHON
}

stamp=".venv/built-$({ echo "$PWD ${1:-} ${RANKCOMBO_CHECKED:-}"; cat pyproject.toml setup.py
    find rankcombo \( -name '*.pyx' -o -name '*.pxd' -o -name '*.h' \) | sort | xargs cat; } | cksum | tr ' ' -)"
if [ ! -e "$stamp" ] || [ -z "$(find rankcombo -name '*.so')" ]; then
    echo "Installing the dependencies in .venv, and building rankcombo. This is needed once." >&2
    rm -f .venv/built-*
    requirements "${1:-}" >.venv/requirements.txt
    # A release whose CPU build is taken where there is one.
    [ "${1:-}" != "[test]" ] || echo torch==2.13.0 >>.venv/requirements.txt
    # The dependencies arrive while the compiler runs. Few of their modules are ever imported, so Python is left to
    # byte-compile those, unless it has been told not to.
    pip install --quiet --disable-pip-version-check --requirement .venv/requirements.txt \
        "$([ -n "${PYTHONDONTWRITEBYTECODE:-}" ] && echo --compile || echo --no-compile)" &
    dependencies=$!
    pip install --verbose --disable-pip-version-check --no-deps --editable . 2>&1 |
        tee .venv/build.log | show_progress || { tail -n 40 .venv/build.log >&2; wait "$dependencies"; exit 1; }
    wait "$dependencies"
    touch "$stamp"
fi

#!/usr/bin/env bash
# Run the tests on the lowest version of each dependency that pyproject.toml declares. Arguments go to pytest.
# The manual is not built, since Sphinx has floors of its own. PyTorch's old builds take several gigabytes.
unset PYTHONDONTWRITEBYTECODE  # the tests start the command hundreds of times
set -euo pipefail
cd "$(dirname "$0")/.."
pins=$("${PYTHON:-python3}" - <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = [items for name, items in project["optional-dependencies"].items() if name != "docs"]
declared = {item for items in (project["dependencies"], *extras) for item in items}
print(*sorted(item.replace(">=", "==") for item in declared if not item.startswith("rankcombo")))
PYTHON
)
echo "Testing on $pins" >&2
lowest="$PWD/build/lowest"
"${PYTHON:-python3}" -m venv "$lowest"
"$lowest/bin/pip" install --quiet --disable-pip-version-check $pins
"$lowest/bin/pip" install --quiet --disable-pip-version-check --no-deps --editable .
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$lowest/bin/pytest" --quiet --numprocesses auto --dist loadfile --no-loadscope-reorder "$@"

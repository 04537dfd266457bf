#!/usr/bin/env bash
# Run the tests on the lowest version of each dependency that pyproject.toml declares. Arguments go to pytest.
export RANKCOMBO_CHECKED=1
unset PYTHONDONTWRITEBYTECODE  # the tests start the command hundreds of times
source "$(dirname "$0")/setup.sh" "[test]"
pins=$(python - <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = project["optional-dependencies"].values()
declared = {item for items in (project["dependencies"], *extras) for item in items}
print(*sorted(item.replace(">=", "==") for item in declared if not item.startswith("rankcombo")))
PYTHON
)
echo "Testing on $pins" >&2
lowest="$PWD/build/lowest"
python -m venv "$lowest"
"$lowest/bin/pip" install --quiet --disable-pip-version-check $pins
"$lowest/bin/pip" install --quiet --disable-pip-version-check --no-deps --editable .
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$lowest/bin/pytest" --quiet --numprocesses auto --dist loadfile --no-loadscope-reorder "$@"

"""A warm process behaves as a new one does, and a loop over seeds names the one that fails."""

import os
import subprocess
import sys

import pytest

import warm
from seeds import for_seeds
from support import write

SCRIPTS = [
    "print(input(), os.getcwd(), os.environ['OWL'], sys.argv, sys.path, __name__); sys.exit(3)",
    "print('rankcombo' in sys.modules, end='')",
    "sys.exit('a message')",
    "1 / 0",
    "os.kill(os.getpid(), 9)",
    "import atexit; atexit.register(print, 'last')",
    "class Loud:\n    def __del__(self): print('gone')\nloud = Loud()",
    "sys.stdout = open('/dev/full', 'w'); print('lost')",
]


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_warm_process_ends_as_a_new_one(tmp_path, script):
    arguments = write(tmp_path, "script.py", "import os, sys", script), "an argument"
    options = {
        "cwd": tmp_path,
        "env": os.environ | {"OWL": "tawny", "PYTHONPATH": "here"},
        "input": b"a line\n",
    }
    assert warm.python(options["env"]) != [sys.executable]
    forked, new = (
        subprocess.run([*python, *arguments], capture_output=True, **options)
        for python in (warm.python(options["env"]), [sys.executable])
    )
    assert (forked.returncode, forked.stdout) == (new.returncode, new.stdout)
    assert forked.stderr.splitlines()[-1:] == new.stderr.splitlines()[-1:]


def test_a_failure_names_its_seed():
    @for_seeds(5)
    def check(seed):
        assert seed < 4

    with pytest.raises(AssertionError, match="with seed 4"):
        check()

"""Python processes that start with the slow libraries already imported, by forking from a server.

Each is a process of its own, with the caller's streams, environment and folder, and imports rankcombo afresh.
"""

import atexit
import os
import shlex
import socket
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent
ENVIRONMENT = dict(os.environ)
READ_AT_START = "PYTHON", "LANG", "LC_", "HF_", "TQDM_", "OMP_", "OPENBLAS_", "TMPDIR"
has_torch = False  # set for each test, since a server that has loaded PyTorch is twice as slow to fork


def fixed_part(environment):
    """The variables that a fork cannot change."""
    names = (name for name in environment if name.startswith(READ_AT_START) and name != "PYTHONPATH")
    return {name: environment[name] for name in names}


@cache
def start_server(neural):
    """Its address. It stops when this process does."""
    folder = tempfile.TemporaryDirectory()
    address = os.path.join(folder.name, "socket")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        process = subprocess.Popen(
            [sys.executable, "-P", HERE / "server.py", str(listener.fileno()), *["neural"] * neural],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ENVIRONMENT,
            pass_fds=[listener.fileno()],
        )
    atexit.register(folder.cleanup)
    atexit.register(process.communicate)
    return address


def python(environment=None):
    """What to run in place of ``python``, before ``-m MODULE``, ``-c CODE`` or a script; the real one if need be."""
    if fixed_part(os.environ if environment is None else environment) != fixed_part(ENVIRONMENT):
        return [sys.executable]
    return [sys.executable, "-I", "-S", str(HERE / "client.py"), start_server(has_torch)]


def shell_functions():
    """Bash that makes ``python`` and ``rankcombo`` start warm."""
    return f'python() {{ {shlex.join(python())} "$@"; }}\nrankcombo() {{ python -P -m rankcombo "$@"; }}\n'

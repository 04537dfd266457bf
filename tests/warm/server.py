"""Import the slow libraries once, and fork a Python process for each client, until standard input is closed."""

import atexit
import gc
import importlib
import marshal
import os
import runpy
import select
import signal
import socket
import sys
import threading
from contextlib import suppress

LIBRARIES = ["click", "nltk", "regex", "sklearn.ensemble", "sklearn.isotonic", "sklearn.pipeline", "tqdm"]
NEURAL = [
    "torch",
    "torch._dynamo",
    "transformers.models.bert.modeling_bert",
    "transformers.models.auto.modeling_auto",
]
NEURAL += ["transformers.models.auto.tokenization_auto"]


def accept(listener):
    """Returns only in a fork, with a client's connection."""
    signal.signal(signal.SIGCHLD, lambda *_: os.waitpid(-1, os.WNOHANG))  # reaped, so that `time` counts them
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        connection = listener.accept()[0]
        if not os.fork():
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            listener.close()
            return connection
        connection.close()
    os._exit(0)


def report(child, connection):
    """Tell the client how the child ended. If the client goes first, as on a timeout, so does the child."""

    def watch():
        with suppress(OSError):
            connection.recv(1)
        with suppress(ProcessLookupError):
            os.kill(child, signal.SIGKILL)

    threading.Thread(target=watch).start()
    with suppress(OSError):
        connection.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    os._exit(0)


def become_client(connection):
    """Returns only in a fork, with the client's arguments."""
    streams = socket.recv_fds(connection, 1, 3)[1]
    with connection.makefile("rb") as request:
        arguments, environment, folder = marshal.load(request)
    child = os.fork()
    for number, stream in enumerate(streams):
        if not child:
            os.dup2(stream, number)
        os.close(stream)
    if child:
        report(child, connection)
    connection.close()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.modules["numpy"].random.seed()
    if "torch" in sys.modules:
        sys.modules["torch"].default_generator.seed()
    return arguments


def interpret(arguments):
    """As ``python [-P] -m MODULE ...`` or ``python SCRIPT ...``."""
    sys.path[:0] = map(os.path.abspath, filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    if arguments[0] == "-P":
        arguments = arguments[1:]
    else:
        sys.path.insert(
            0, os.getcwd() if arguments[0] == "-m" else os.path.dirname(os.path.abspath(arguments[0]))
        )
    if arguments[0] == "-m":
        sys.argv = arguments[1:]
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    elif arguments[0] == "-c":
        sys.argv = ["-c", *arguments[2:]]
        exec(arguments[1], {"__name__": "__main__"})
    else:
        sys.argv = arguments
        runpy.run_path(sys.argv[0], run_name="__main__")


def leave():
    """The last exit handler: finalise what the fork made, but spare it the slow teardown of the libraries."""
    if isinstance(status, int):
        for name in sys.modules.keys() - preloaded:
            del sys.modules[name]
        gc.collect()
        with suppress(OSError, ValueError):  # then Python's own exit reports it
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)


if __name__ == "__main__":
    status = None
    atexit.register(leave)
    gc.disable()
    for name in LIBRARIES + NEURAL * ("neural" in sys.argv):
        with suppress(ImportError):
            importlib.import_module(name)
    gc.freeze()  # or each fork would walk through the libraries' objects, and copy their pages
    gc.enable()
    preloaded = set(sys.modules)
    arguments = become_client(accept(socket.socket(fileno=int(sys.argv[1]))))
    try:
        interpret(arguments)
        status = 0
    except SystemExit as stop:
        status = stop.code
        raise

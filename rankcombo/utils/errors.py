"""The errors and the warning that a user's input can cause."""

import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from itertools import pairwise

from rankcombo.utils.version import PACKAGE

_LIBRARIES = sys.stdlib_module_names | {
    *(PACKAGE, "joblib", "nltk", "numpy", "scipy", "sklearn", "tokenizers", "torch", "transformers"),
}


class RankcomboError(ValueError):
    """A mistake in the input, a model file or a setting. The message gives the remedy."""


class WorkLost(RankcomboError):
    """A worker or the scheduler went away; nothing is wrong with the input."""


class RankcomboWarning(UserWarning):
    """Some input was repaired or set aside, and the run went on."""


class DriftWarning(RankcomboWarning):
    """A parser's output is unlike that on which the model was fitted, so the trees and confidences may be poor."""


def error_at(name: str, line: int, message: str) -> RankcomboError:
    return RankcomboError(f"{name}, line {line}: {message}")


def warn(message: str) -> None:
    warnings.warn(message, RankcomboWarning, stacklevel=3)


def is_from_user_code(error: BaseException) -> bool:
    """Whether it arose in a plug-in or other code of the user's that we called, whose author needs the traceback."""
    frames = traceback.walk_tb(error.__traceback__)
    packages = (str(frame.f_globals.get("__name__")).partition(".")[0] for frame, _ in frames)
    return any(caller == PACKAGE and called not in _LIBRARIES for caller, called in pairwise(packages))


@contextmanager
def blaming(model_file: str | None) -> Iterator[None]:
    """A file can be well-formed and still hold values that do not fit together, which only use shows."""
    try:
        yield
    except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError) as error:
        if model_file is None or isinstance(error, RankcomboError) or is_from_user_code(error):
            raise
        raise RankcomboError(
            f"{model_file}: the model failed ({type(error).__name__}: {str(error)[:80]}), so the file is probably "
            "damaged. Copy it or fit it again."
        ) from error


class Incidents:
    """Counts each kind of trouble, so that a long run warns once a kind and not once a sentence."""

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        self.folder: str | None = None
        self.total = 0
        self.latest: dict[str, str] = {}  # the place of each source's last fault
        self.seen: dict[tuple[str, str, str], tuple[int, str]] = {}
        self.doubts: dict[str, None] = {}

    def strictly(self) -> "Incidents":
        """A view that counts into this one, and for which a fault is an error."""
        view = copy(self)
        view.strict = True
        return view

    def within(self, folder: str) -> "Incidents":
        """A view that counts all the files of a folder together."""
        view = copy(self)
        view.folder = folder
        return view

    def doubt(self, *messages: str) -> None:
        """Of input that is sound, but probably not what was meant. This is no error, even in a strict run."""
        self.doubts |= dict.fromkeys(messages)

    def add(self, who: str, place: str, trouble: str, outcome: str) -> None:
        """A fault in the input."""
        if self.strict:
            raise RankcomboError(f"{who}, {place}: {trouble}. Correct that tree.")
        self.latest[who] = place
        self.note(who, place, trouble, outcome)

    def note(self, who: str, place: str, trouble: str, outcome: str) -> None:
        """A change to sound input, which is no error even in a strict run."""
        if self.folder:
            who, place = self.folder, f"{os.path.relpath(who, self.folder)}, {place}"
        self.total += 1
        count, first = self.seen.get((who, trouble, outcome), (0, place))
        self.seen[who, trouble, outcome] = count + 1, first

    def update(self, later: "Incidents") -> None:
        self.doubt(*later.doubts)
        for kind, (more, place) in later.seen.items():
            count, first = self.seen.get(kind, (0, place))
            self.seen[kind] = count + more, first

    def report(self) -> None:
        for (who, trouble, outcome), (count, first) in self.seen.items():
            times = "1 time" if count == 1 else f"{count} times in all"
            warn(f"{who}, {first}: {trouble} ({times}); {outcome}.")
        for message in self.doubts:
            warn(message)
        self.seen.clear()
        self.doubts.clear()

"""The exceptions that users can cause, and phrases that their messages share."""

import difflib
import inspect
import traceback
import warnings
from collections.abc import Iterable
from pathlib import Path

_OWN_FOLDER = Path(__file__).parent


class TracekitError(Exception):
    """A mistake or failure that the user can act on. The message names the cause."""


class UsageError(TracekitError, ValueError):
    """An option or a name that cannot be right. The command line exits with status 2."""


class DataError(TracekitError, ValueError):
    """A log, table or results folder that cannot be used as it is."""


class TraceUnavailableError(TracekitError):
    """A catalogue trace that is not local and could not be fetched."""


class PolicyError(TracekitError):
    """A user's own policy raised, stalled or broke the rules."""


class TracekitWarning(UserWarning):
    """Something the user should know about their data, such as lines left out."""


def warn(message: str) -> None:
    """Give a `TracekitWarning`, from the line of the user's own code that led to it."""
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).is_relative_to(_OWN_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TracekitWarning, stacklevel=level)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest known name, with a leading space; empty if none is near."""
    spelling = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower(), spelling, n=1)
    return f" Did you mean {spelling[nearest[0]]}?" if nearest else ""


def missing_extra(need: str, extra: str) -> TracekitError:
    return TracekitError(
        f"{need} needs the {extra} extra. In tracekit's checkout, run: pip install '.[{extra}]'"
    )


def explained(error: BaseException) -> str:
    """The exception, and the last line of the user's own code that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not Path(frame.filename).is_relative_to(_OWN_FOLDER)]
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"

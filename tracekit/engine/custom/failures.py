"""One-line descriptions of exceptions in a user's code."""

import traceback
from pathlib import Path

_OWN_FOLDER = Path(__file__).parents[2]


def explained(error: BaseException) -> str:
    """The exception, and the last line of the user's own code that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not Path(frame.filename).is_relative_to(_OWN_FOLDER)]
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"

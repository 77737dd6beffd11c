"""What `advise` is asked, checked once. The command and the function both build it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tracekit.errors import DataError, UsageError
from tracekit.live.priorities_file import read_priorities
from tracekit.loaders import ReadOptions
from tracekit.loaders.options import EVERY_KEY
from tracekit.prediction.keys import key_list
from tracekit.support.parameters import PARAMETERS, checked, flag

_NUMBERS = ("servers", "load", "speed", "tail_limit")


@dataclass(frozen=True)
class Question:
    servers: int | None = None
    load: float | None = None
    speed: float | None = None
    tail_limit: float = PARAMETERS["tail_limit"].default
    predict: Sequence[str] = ()
    by: str | None = None
    export: str | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Question":
        """The options among a call's arguments. It needs no log, so it comes first."""
        given = {name: value for name, value in arguments.items() if value is not None}
        own: dict[str, Any] = {
            name: checked(name, given[name]) for name in _NUMBERS if name in given
        }
        if "export" in given:
            own["export"] = os.path.expanduser(given["export"])  # noqa: PTH111
            _check_replaceable(Path(own["export"]))
        return cls(**own, predict=key_list(given.get("predict", ())), by=given.get("by"))

    def __post_init__(self) -> None:
        if self.load and self.speed:
            raise UsageError("Give --load or --speed, not both: each sets the other.")
        if self.rescales and not self.servers:
            raise UsageError(f"Give --servers with {'--load' if self.load else '--speed'}.")

    @property
    def rescales(self) -> bool:
        return bool(self.load or self.speed)

    def read_options(self, given: ReadOptions) -> ReadOptions:
        offered = self.predict or [EVERY_KEY]
        options = given.copy()
        options["keep"] = [*(given.get("keep") or ()), *offered, *filter(None, [self.by])]
        options.setdefault("timed", "auto")
        return options

    def flags(self) -> list[str]:
        """The words that ask for this on a command line."""
        options = vars(self) | {"predict": ",".join(self.predict)}
        asked = {
            name: own for name, own in options.items() if own and own != getattr(Question, name)
        }
        return [word for name, own in asked.items() for word in (flag(name), str(own))]


def _check_replaceable(export: Path) -> None:
    """Only earlier advice is replaced, so that a slip cannot cost the log itself."""
    if export.exists() and export.stat().st_size:
        try:
            read_priorities(export)
        except DataError:
            raise DataError(
                f"{export} is not advice that tracekit wrote, so --export will not replace it. "
                "Move it, or choose another name."
            ) from None

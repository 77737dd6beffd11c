"""What `advise` is asked, checked once. The command and the function both build it."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from tracekit.advice.platforms import platform_named
from tracekit.engine.setup.file import SetupLike, read_setup
from tracekit.errors import DataError, UsageError
from tracekit.live.priorities_file import read_priorities
from tracekit.loaders import ReadOptions
from tracekit.loaders.options import EVERY_KEY, with_earlier
from tracekit.loaders.values.units import in_base_units, unit_named
from tracekit.prediction.keys import key_list
from tracekit.support.parameters import PARAMETERS, checked, flag

_TARGET = re.compile(r"(mean|p50|p95|p99|max)\s*=\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*(ms|s|m|min|h|d|)")


@dataclass(frozen=True)
class Question:
    servers: int | None = None
    setup: SetupLike | None = None
    load: float | None = None
    speed: float | None = None
    tail_limit: float = PARAMETERS["tail_limit"].default
    predict: Sequence[str] = ()
    by: str | None = None
    tenant: str | None = None
    platform: str | None = None
    try_setup: SetupLike | None = None
    target: str | None = None
    growth: float = 1.0
    export: str | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Question":
        """The options among a call's arguments. It needs no log, so it comes first."""
        given = {f.name: own for f in fields(cls) if (own := arguments.get(f.name)) is not None}
        given |= {name: checked(name, own) for name, own in given.items() if name in PARAMETERS}
        if "export" in given:
            given["export"] = os.path.expanduser(given["export"])  # noqa: PTH111
        given["predict"] = key_list(given.get("predict", ()))
        return cls(**given)

    def __post_init__(self) -> None:
        if self.load and self.speed:
            raise UsageError("Give --load or --speed, not both: each sets the other.")
        if self.rescales and not self.servers:
            raise UsageError(f"Give --servers with {'--load' if self.load else '--speed'}.")
        if self.servers and self.setup is not None:
            raise UsageError("Give --servers or --setup, not both: a set-up has its own workers.")
        platform_named(self.platform or "any")
        for setup in (self.setup, self.try_setup):
            if setup is not None:
                read_setup(setup)
        self.target_wait()
        if self.export:
            _check_replaceable(Path(self.export))

    @property
    def rescales(self) -> bool:
        return bool(self.load or self.speed)

    def target_wait(self) -> tuple[str, float] | None:
        """The name of one of the waits, and its limit in seconds."""
        if self.target is None:
            return None
        if not (parts := _TARGET.fullmatch(str(self.target).strip().lower())):
            raise UsageError(
                "--target is mean, p50, p95, p99 or max, with a time, as in p95=30s or "
                f"mean=500ms. It cannot be {self.target!r}."
            )
        return f"{parts[1]}_wait", float(parts[2]) * in_base_units(unit_named(parts[3]) or "s")

    def read_options(self, given: ReadOptions) -> ReadOptions:
        named = [*self.predict, *filter(None, [self.by, self.tenant])]
        options = with_earlier(given)
        options.setdefault("timed", "auto")
        options["keep"] = [*key_list(given.get("keep") or ()), *named, EVERY_KEY]
        return options

    def flags(self) -> list[str]:
        """The words that ask for this on a command line."""
        words = []
        for name, own in (vars(self) | {"predict": ",".join(self.predict)}).items():
            if own and own != getattr(Question, name):
                value = "SETUP.toml" if isinstance(own, Mapping) else str(own)
                words += ["--try" if name == "try_setup" else flag(name), value]
        return words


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

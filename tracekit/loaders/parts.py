"""The jobs of one file, before they are sorted into a job table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tracekit.loaders.arrays import Text, chained
from tracekit.loaders.values.times import Times, joined_times
from tracekit.table import About, Floats, Mask

# The job table's optional columns in their order, and what each is in a file that lacks it.
EXTRAS = {"estimate": np.nan, "weight": 1.0, "wait": np.nan, "width": 1.0}


@dataclass(frozen=True)
class Part:
    """One file's jobs, in its order and on its own clock."""

    submit: Times
    size: Floats
    extras: dict[str, Floats] = field(default_factory=dict)  # some of `EXTRAS`
    keys: dict[str, Text] = field(default_factory=dict)  # only those asked for
    about: About = field(default_factory=About)
    roster: pd.DataFrame | None = None  # of these jobs; see `roles.rosters`
    aside: pd.DataFrame | None = None  # the roster of rows that were left out

    def where(self, wanted: Mask) -> "Part":
        if wanted.all():
            return self
        return replace(
            self,
            submit=self.submit.where(wanted),
            size=self.size[wanted],
            extras={name: values[wanted] for name, values in self.extras.items()},
            keys={name: pc.filter(values, wanted) for name, values in self.keys.items()},
            roster=None if self.roster is None else self.roster[wanted],
        )


def joined(parts: Sequence[Part], about: About) -> Part:
    """One part after another. A column that only some have takes its default in the others."""
    if len(parts) == 1:
        return replace(parts[0], about=about)
    rosters = [
        pd.DataFrame(index=range(len(part.size))) if part.roster is None else part.roster
        for part in parts
    ]
    return Part(
        submit=joined_times([part.submit for part in parts]),
        size=np.concatenate([part.size for part in parts]),
        extras={
            name: np.concatenate(
                [part.extras.get(name, np.full(len(part.size), default)) for part in parts]
            )
            for name, default in EXTRAS.items()
            if any(name in part.extras for part in parts)
        },
        keys={
            name: chained(part.keys[name] for part in parts)
            for name in parts[0].keys
            if all(name in part.keys for part in parts)
        },
        about=about,
        roster=pd.concat(rosters, ignore_index=True),
    )

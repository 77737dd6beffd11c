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

Identities = pd.DataFrame | None  # what tells one job from another: see `roles.repeats`


@dataclass(frozen=True)
class FileJobs:
    """One file's jobs, in its order and on its own clock."""

    submit: Times
    size: Floats
    extras: dict[str, Floats] = field(default_factory=dict)  # some of `EXTRAS`
    keys: dict[str, Text] = field(default_factory=dict)  # only those asked for
    about: About = field(default_factory=About)
    identities: Identities = None  # of these jobs
    left_out: Identities = None  # the identities of the rows that were left out

    def where(self, wanted: Mask) -> "FileJobs":
        if wanted.all():
            return self
        return replace(
            self,
            submit=self.submit.where(wanted),
            size=self.size[wanted],
            extras={name: values[wanted] for name, values in self.extras.items()},
            keys={name: pc.filter(values, wanted) for name, values in self.keys.items()},
            identities=None if self.identities is None else self.identities[wanted],
        )


def joined(files: Sequence[FileJobs], about: About) -> FileJobs:
    """One file after another. A column that only some have takes its default in the others."""
    if len(files) == 1:
        return replace(files[0], about=about)
    identities = [
        pd.DataFrame(index=range(len(jobs.size))) if jobs.identities is None else jobs.identities
        for jobs in files
    ]
    return FileJobs(
        submit=joined_times([jobs.submit for jobs in files]),
        size=np.concatenate([jobs.size for jobs in files]),
        extras={
            name: np.concatenate(
                [jobs.extras.get(name, np.full(len(jobs.size), default)) for jobs in files]
            )
            for name, default in EXTRAS.items()
            if any(name in jobs.extras for jobs in files)
        },
        keys={
            name: chained(jobs.keys[name] for jobs in files)
            for name in files[0].keys
            if all(name in jobs.keys for jobs in files)
        },
        about=about,
        identities=pd.concat(identities, ignore_index=True),
    )

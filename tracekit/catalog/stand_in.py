"""`ircache-synthetic`: a generated stand-in for the IRCache trace, which can no longer be had.

Only the count, the mean and the maximum are the published ones. The shapes of the sizes and of
the day are invented. So that every machine gives the same bits, it is built from a generator's
raw stream, arithmetic and square roots: exp, sin and numpy's samplers all vary between builds.
"""

import math

import numpy as np
import pandas as pd

from tracekit.table import Floats

NAME = "ircache-synthetic"
STANDS_IN_FOR = "ircache"
SUMMARY = "Synthetic: one fixed day of web requests, the stand-in for ircache."

JOBS = 206_914
_MEAN_SIZE = 14.6 * 2**10
_LARGEST_SIZE = 174 * 2**20

_SEED = 20070109
_DAY_MS = 86_400_000
_QUIETEST_MS = 4 * 3_600_000
_NIGHT_RATE = 0.3  # as a share of the peak rate


def synthetic_web_day() -> pd.DataFrame:
    """The stand-in's table, the same at every call."""
    bits = np.random.PCG64(_SEED)
    shuffle = np.argsort(bits.random_raw(JOBS), kind="stable")
    trace = pd.DataFrame({"submit": _submit_times(bits), "size": _sorted_sizes()[shuffle]})
    note = "Synthetic: only the count, mean size and largest size match the published figures."
    trace.attrs.update(name=NAME, unit="bytes", left_out={}, synthetic=True, notes=[note])
    return trace


def _sorted_sizes() -> Floats:
    """Sizes in whole bytes, at even quantiles of a log-logistic law with tail index 8/7."""
    rank = np.arange(1.0, JOBS)
    odds = rank / (JOBS + 0.5 - rank)
    shape = odds / np.sqrt(np.sqrt(np.sqrt(odds)))
    total = round(_MEAN_SIZE * JOBS) - _LARGEST_SIZE
    sizes = np.floor(shape * (total / math.fsum(shape.tolist())))
    sizes[: total - int(sizes.sum())] += 1  # the bytes lost to rounding down
    return np.append(sizes, _LARGEST_SIZE)


def _submit_times(bits: np.random.PCG64) -> Floats:
    """Arrival times, to the millisecond: uniform, thinned to a rate that peaks once a day."""
    moments, chances = (bits.random_raw((2, 2 * JOBS)) >> np.uint64(11)) / 2.0**53
    moments = np.floor(moments * _DAY_MS)
    phase = (moments - _QUIETEST_MS) % _DAY_MS / _DAY_MS
    arch = 4 * phase * (1 - phase)
    kept = np.sort(moments[chances < _NIGHT_RATE + (1 - _NIGHT_RATE) * arch * arch][:JOBS])
    seconds: Floats = (kept - kept[0]) / 1000
    return seconds

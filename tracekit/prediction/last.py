"""The `last` predictor: a job is like the last one with its key to have finished."""

import numpy as np

from tracekit.prediction.keys import NO_KEY
from tracekit.table import Floats, Ints


def last_sizes(size: Floats, codes: Ints, finished: Ints, seen: Ints) -> tuple[Floats, int]:
    """The estimates, and how many come from a job with the same key."""
    sizes, key = size[finished], codes[-1]
    estimate = _geometric_means(sizes)[seen]
    last = _last_with_key(key[finished], key, seen)
    known = (last >= 0) & (key != NO_KEY)
    estimate[known] = sizes[last[known]]
    return estimate, int(known.sum())


def _geometric_means(sizes: Floats) -> Floats:
    """The geometric means of the first 0, 1, 2... sizes. No power-of-two unit changes them."""
    fraction, exponent = np.frexp(sizes)
    first = exponent[:1]
    mean = np.cumsum(np.log2(fraction) + (exponent - first)) / np.arange(1, len(sizes) + 1)
    whole = np.floor(mean).astype(exponent.dtype)
    return np.concatenate([[0.0], np.ldexp(np.exp2(mean - whole), whole + first)])


def _last_with_key(history: Ints, codes: Ints, seen: Ints) -> Ints:
    """Each code's last place in the first `seen` of `history`; negative if it has none."""
    stride = len(history) + 1
    by_key = np.sort(np.append(history * stride + np.arange(len(history)), (NO_KEY - 1) * stride))
    latest: Ints = by_key[np.searchsorted(by_key, codes * stride + seen) - 1]
    return latest - codes * stride

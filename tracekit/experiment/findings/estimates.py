"""Sentences on the estimates: their source, their accuracy, and the MST that they give."""

import math
from collections.abc import Iterator

from tracekit.report.phrases import compared, factor, label, listed, percent, plain, typically
from tracekit.results.break_even import median_error
from tracekit.results.comparison import Comparison
from tracekit.results.summary import SummaryRow
from tracekit.support.wording import capitalized, counted

_METHODS = {
    "last": "the size of the last finished job with the same {}, "
    "or else the geometric mean of all finished jobs",
    "mean": "the running mean of finished jobs with the same {}, "
    "or else of those that share fewer keys",
}


def worth(comparison: Comparison, subject: str) -> str:
    """A sentence on logged or predicted estimates."""
    rows = comparison.rows[comparison.typical]
    if quality := comparison.manifest["prediction"]:
        start = f"Estimates predicted by {listed(comparison.parameters['predict'])}"
    else:
        start, quality = "The logged estimates", comparison.manifest["description"]["estimates"]
    exact = ideal(comparison)
    usual, bias = rows[comparison.baseline], comparison.values(comparison.typical)["bias"]
    now, at_best = (compared(comparison, row, usual) for row in (rows[subject], exact))
    used = "them" if bias == 1 else f"them multiplied by {plain(bias)},"
    return (
        f"{start} are {_accuracy(quality['bias'], quality['sigma'])}: with {used} "
        f"{label(subject)}'s MST is {now}, "
        f"while with true sizes {label(exact.policy)}'s is {at_best}."
    )


def ideal(comparison: Comparison) -> SummaryRow:
    """The reference that knows true sizes."""
    return comparison.replayed[comparison.typical]["srpt" if comparison.can_pause else "sjf"]


def on_predictor(comparison: Comparison) -> str | None:
    if not (quality := comparison.manifest["prediction"]):
        return None
    return (
        f"The predictor had seen a finished job with the same key for "
        f"{percent(quality['known_share'])} of the jobs. On the largest 1% of jobs, its estimates "
        f"are {_accuracy(quality['largest_bias'], quality['largest_sigma'])}."
    )


def on_noise(comparison: Comparison) -> str | None:
    """A sentence that suggests real estimates in place of noise, if the log can give any."""
    if comparison.parameters["estimates"] != "noise":
        return None
    ways = []
    if comparison.manifest["description"]["estimates"]:
        ways.append("leave out --sigma to use the log's own estimates")
    late = comparison.trace.get("late_keys", ())
    if keys := [key for key in comparison.trace.get("keys", ()) if key not in late]:
        ways.append(
            "use --predict KEY in place of --sigma to predict them from "
            f"finished jobs (keys on offer: {listed(keys, 8)})"
        )
    if not ways:
        return None
    return (
        "These estimates are true sizes with independent noise, which tends to flatter real "
        f"predictors. For a sterner test, {', or '.join(ways)}."
    )


def facts(comparison: Comparison) -> Iterator[tuple[str, str]]:
    """Terms and their values, for the page."""
    manifest, parameters = comparison.manifest, comparison.parameters
    bias = comparison.values(comparison.typical)["bias"]
    if parameters["estimates"] == "noise":
        kind = "log-normal" if parameters["error"] == "lognormal" else "normal, kept positive"
        yield "Source", f"Each true size times a random factor ({kind}), whose spread is sigma."
        sigmas = parameters["sigma"]
        for sigma in sigmas[:: -(-len(sigmas) // 8)]:
            times = factor(median_error(sigma, model=parameters["error"], bias=bias))
            meaning = f"Half of the estimates are off by more than {times} times."
            yield f"Sigma {plain(sigma)}", meaning if sigma else "No random error."
    elif quality := manifest["prediction"]:
        method = _METHODS[parameters.get("predictor", "last")]
        yield "Source", f"Predicted: {method.format(listed(parameters['predict']))}."
        yield "Known key", f"{percent(quality['known_share'])} of jobs"
        yield "All jobs", _sentence(_accuracy(quality["bias"], quality["sigma"]))
        largest = _accuracy(quality["largest_bias"], quality["largest_sigma"])
        yield "Largest 1% of jobs", _sentence(largest)
    else:
        quality = manifest["description"]["estimates"]
        yield "Source", "The log's own estimates."
        yield "All jobs", _sentence(_accuracy(quality["bias"], quality["sigma"]))
        if quality["compared"]:
            yield "Too low", f"{percent(quality['underestimated'])} of estimates"
        if quality["missing"]:
            yield "Missing", f"{counted(quality['missing'], 'job')}, given the largest estimate"
    if parameters["bias"] != [1]:
        factors = listed([plain(each) for each in parameters["bias"]], 8)
        yield "Added bias", f"Every estimate is then multiplied by {factors}."


def _accuracy(bias: float | None, sigma: float | None) -> str:
    if bias is None:
        return "of unknown quality (no job has both a positive size and a positive estimate)"
    if sigma is None:
        return f"{typically(bias)} (bias {bias:z.2f})"
    spread = f"give or take a factor of {factor(math.exp(min(sigma, 700)))}"
    return f"{typically(bias)}, {spread} (bias {bias:z.2f}, sigma {sigma:.2f})"


def _sentence(words: str) -> str:
    return f"{capitalized(words)}."

"""What syslog and container runtimes put around each line of a program's log."""

import json
from collections.abc import Callable, Iterator
from functools import partial

from tracekit.loaders.arrays import Text, as_text, matches, rewritten

_ISO = r"\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[-+][\d:]+)"
_SENDER = r"(?:\S*[^\s:] )?[\w./@()-]+(?:\[[^\]]*\])?:"  # host program[pid]:
_POD = r"(?:\[pod/\S+\] |[\w.-]+[-_]\d+ +\| )"  # kubectl logs --prefix, and Compose
_PREFIXES = {
    "a container runtime's prefix": rf"^{_ISO} std(?:out|err) [FP] ?",
    "a syslog prefix": (
        rf"^(?:<\d+>1 (?:\S+ ){{5}}(?:-|(?:\[[^\]]*\])+)"
        rf"|(?:<\d+>)?(?:[A-Z][a-z]{{2}} [ \d]\d [\d:.]+|{_ISO}) {_SENDER})(?: |$)"
    ),
    "a container's name": rf"^{_POD}(?:{_ISO} )?",
    "a timestamp": rf"^{_ISO} ",
}
_DOCKER = r'^\{"log":".*"stream":"std'
_COLOUR = r"\x1b\[[\d;]*m"


def wrappings(sample: Text) -> Iterator[tuple[str, Callable[[Text], Text]]]:
    """Each wrapping that these lines may be in, and the function that takes it off."""
    if 2 * matches(sample, _DOCKER).sum() > len(sample):
        yield "Docker's JSON", _out_of_docker
    for name, prefix in _PREFIXES.items():
        if 2 * matches(rewritten(sample, _COLOUR, ""), prefix).sum() > len(sample):
            yield name, partial(_without, prefix)
    if matches(sample, _COLOUR).any():
        yield "colour", partial(_without, _COLOUR)


def _without(prefix: str, text: Text) -> Text:
    return rewritten(rewritten(text, _COLOUR, ""), prefix, "")


def _out_of_docker(text: Text) -> Text:
    def inner(line: str) -> str:
        try:
            return str(json.loads(line)["log"]).rstrip("\r\n")
        except (ValueError, KeyError, TypeError, RecursionError):
            return line

    return rewritten(as_text(map(inner, text.to_pylist())), _COLOUR, "")

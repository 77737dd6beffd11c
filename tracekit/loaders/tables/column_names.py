"""The names that people give to columns, and the units in them."""

import functools
import re
from collections.abc import Iterable, Sequence

from tracekit.loaders.columns.table import folded
from tracekit.loaders.values.units import NANOSECONDS, unit_named

_MOMENT = "at|on|time|timestamp|ts|date|datetime|epoch|dttm|when"
_SUBJECT = "(job|task|request|run|build|query|exec|execution|processing|service|work|actual)?"
_DURATION = (
    "duration|runtime|elapsed|(elapsed|service|cpu|processing|exec|execution|burst|wall)time"
    "|latency|responsetime|timetaken"
)
_DATA = "(body)?bytes(sent|out)?|(sent|response|resp|total|sc)bytes|contentlength"
_TOKENS = "(generated|output|completion|response)?tokens|outputlength"

_LATENCY = "latency|responsetime|turnaround(time)?|sojourn(time)?|totaltime"


def _event(words: str) -> str:
    """The names of the moment when something happened: started_at, job_start, time_start."""
    return f"{_SUBJECT}({words})({_MOMENT})?|(t|ts|time|date)({words})"


# For each role, patterns for its names in letters alone. An earlier one outranks a later one.
_USUAL = {
    "queued": (
        "submit",
        _event("queued|enqueued?") + "|queue(at|time|timestamp|ts)",
        _event("submit|submitted|submission|arrival|arrive|arrived|created|creation|received")
        + f"|(job|task|request)?release({_MOMENT})?|requestedat|(create|receive)({_MOMENT})",
    ),
    "stamp": (
        "(event|log|unix|epoch)?(time|timestamp)|t|ts|datetime|epoch|when|timelocal|timeiso8601",
        "date",
    ),
    "started": (
        _event("start|started|begin|began"),
        f"(dequeued?|dispatch(ed)?|picked(up)?|claimed|performed|attempted|launch(ed)?)({_MOMENT})",
    ),
    "ended": (
        _event("end|ended|finish|finished|completed?|completion|done|stop|stopped"),
        f"(terminated|exit(ed)?|departure)({_MOMENT})|departure",
    ),
    "ran": (
        "(job|task)?(run|running|service|processing|exec|execution|burst)(time|duration)|ran",
        "(job|task|request|build|query)?(duration|elapsed(time)?|wall(clock)?(time)?|timetaken)"
        "|took|run|exec|service",
        _LATENCY,
    ),
    "due": (f"(scheduled|available|eligible|ready|run|perform)({_MOMENT}|for)|eta|notbefore",),
    "latency": (_LATENCY,),
    "waited": (
        "(job|task|queue)?(wait|waited|waiting)(time|duration)?|timeinqueue"
        "|(queued?|queue?ing|pending)(time|duration|delay|latency|for)|queued?",
    ),
    "limit": (
        "(time|wall(time)?)limit|(req|requested)(run|wall)?time|(wall|run)time(req|requested)",
    ),
    "width": (
        "(n|num|alloc|allocated|req|requested)?(processors|procs|cpus|cores|slots)|nproc|ncpu",
    ),
    "size": (
        "size",
        f"(job|task|file|object|response)?(size|length|{_DURATION})|work|cost|{_DATA}|{_TOKENS}",
    ),
    "weight": ("weight",),
}
ROLES = tuple(_USUAL)
# Words in the name of what is known only once a job has run. To miss one would give false advice.
_LATE = re.compile(
    "status|state|outcome|result|conclusion|success(ful)?|succeeded|fail(ed|ure|ures)?|ok|errors?"
    "|err|exception|traceback|exit(code|status)?|code|rc|retval|return(ed|code|value)?|signal|reason"
    "|workers?|host(name|s)?|threads?|tid|pid|process|nodes?|nodelist|machine|server|runner|executor"
    "|agent|instance|pod|container|slot|backend|upstream|consumer|replica|attempts?|retries|tries"
    "|response|resp|reply|output|out|sent|written|generated|completion|rows|examined|cached?|hit"
    "|used|usage|consumed|peak|(max|ave)(rss|vm|disk|pages|cpu)\\w*|rss|mem|memory|cpu|energy|io"
    "|bytes|size|length|tokens|cost|billed|time|duration|elapsed|latency|ttfb|ttft|timeout|timed"
    "|killed|cancell?ed|done|finished|completed|level|msg|message|(total|user|system)cpu|derived"
    "|slow|heartbeats?|progress|processed"
)
_EARLY = re.compile("req|request|requested|input|prompt|context|payload|limit|user|client")
_SOME_AMOUNT = re.compile("bytes|size|length|tokens|mem|memory|cpu|nodes?|time|agent|rows")
_KIND = re.compile("type|kind|name|class|category|tier")
_SOME_SUBJECT = re.compile("message|msg|process|size|length|agent")
_GUESSED = "estimated?|estimation|est|predicted|prediction|expected|guess"
_AFTERTHOUGHTS = frozenset({"in", "utc", "gmt", "unix", "epoch"})
_LONGEST_NAME = 100
_NAMES_SHOWN = 40


@functools.lru_cache(maxsize=4096)
def rank(name: str, role: str) -> int | None:
    """How usual a name is for a role, 0 being the role's own; None if it is not one."""
    for place, pattern in enumerate(_USUAL[role]):
        if re.fullmatch(pattern, _stem(name)) or re.fullmatch(pattern, "".join(_words(name))):
            # size_mb and size_s are no better a claim than bytes or duration.
            return max(place, 1) if unit_in_name(name) and "(" not in name else place
    is_timed_size = role == "ran" and _stem(name) == "size" and unit_in_name(name) in NANOSECONDS
    return 1 if is_timed_size else None


def best_named(names: Sequence[str], among: Iterable[int], role: str) -> list[int]:
    """The positions whose names are the most usual for a role."""
    ranks = {at: place for at in among if (place := rank(names[at], role)) is not None}
    return [at for at, place in ranks.items() if place == min(ranks.values())]


def names_a_time(name: str, *, surely: bool = False) -> bool:
    """Whether the name is that of a moment. Unless `surely`, it may be a duration's."""
    words = _words(name)
    endings = "at|ts|timestamp" if surely else _MOMENT
    is_usual = any(rank(name, role) is not None for role in ("stamp", "queued", "started", "ended"))
    return is_usual or bool(words and re.fullmatch(endings, words[-1]))


def is_late(name: str) -> bool:
    """Whether the name suggests something that is known only after a job has run."""
    words = _words(name)
    if any(map(_EARLY.fullmatch, words)):  # input_size, user_agent
        words = tuple(word for word in words if not _SOME_AMOUNT.fullmatch(word))
    if words and _KIND.fullmatch(words[-1]):  # message_type, size_class
        words = tuple(word for word in words if not _SOME_SUBJECT.fullmatch(word))
    return any(map(_LATE.fullmatch, words)) or unit_in_name(name) in NANOSECONDS


def listed(names: Sequence[str]) -> str:
    shown = [name[:_NAMES_SHOWN] for name in names[:_NAMES_SHOWN]]
    return ", ".join([*shown, "..."] if len(names) > len(shown) else shown)


def is_estimate(name: str, size: str = r"\w*") -> bool:
    """Whether the name says that it guesses the size, or the column whose `stem` is `size`."""
    subject = f"(size|{size})?"
    return bool(re.fullmatch(f"({_GUESSED}){subject}|{subject}({_GUESSED})", _stem(name)))


def estimates(name: str, size_name: str) -> bool:
    return is_estimate(name, re.escape(_stem(size_name)))


def unit_in_name(name: str) -> str:
    words = _words(name)
    # size_min is more likely a minimum than minutes, and size_m could be anything.
    vague = words[-1:] == ("m",) or words == ("size", "min")
    if len(words) > 1 and not vague and (unit := unit_named(words[-1])):
        return unit
    if re.fullmatch(_DATA, "".join(words)):
        return "bytes"
    return "tokens" if re.fullmatch(_TOKENS, "".join(words)) else ""


def _stem(name: str) -> str:
    words = list(_words(name))
    while len(words) > 1 and (unit_named(words[-1]) or words[-1] in _AFTERTHOUGHTS):
        words.pop()
    return "".join(words)


@functools.lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    if len(name) > _LONGEST_NAME:
        return ()
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return tuple(re.findall(r"[^\W_]+", folded(spaced)))

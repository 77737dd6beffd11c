"""The names that people give to columns, and the units in them."""

import functools
import re
from collections.abc import Iterable, Sequence

from tracekit.loaders.columns.table import folded
from tracekit.loaders.options import EVERY_KEY, Options
from tracekit.loaders.values.units import NANOSECONDS, unit_named
from tracekit.support.roles import DATA, KEY_ROLES, MOMENT, MOMENTS, ROLES, TOKENS

# Words in the name of what is known only once a job has run. To miss one would give false advice.
_LATE = re.compile(
    "status|state|outcome|result|conclusion|success(ful)?|succeeded|fail(ed|ure|ures)?|ok|errors?"
    "|err|exception|traceback|exit(code|status)?|code|rc|retval|return(ed|code|value)?|signal|reason"
    "|workers?|host(name|s)?|threads?|tid|pid|nodes?|nodelist|machine|server|runner|executor"
    "|agent|instance|pod|container|slot|backend|upstream|consumer|replica|attempts?|retries|tries"
    "|response|resp|reply|output|out|sent|written|generated|completion|examined|cached?|hit"
    "|used|usage|consumed|peak|(max|ave)(rss|vm|disk|pages|cpu)\\w*|rss|mem|memory|cpu|energy|io"
    "|bytes|tokens|cost|billed|time|duration|elapsed|latency|ttfb|ttft|timeout|timed"
    "|killed|cancell?ed|done|finished|completed|level|msg|message|(total|user|system)cpu|derived"
    "|slow|heartbeats?|progress|processed"
)
_EARLY = re.compile("req|request|requested|input|prompt|context|payload|limit|user|client")
_SOME_AMOUNT = re.compile("bytes|tokens|mem|memory|cpu|nodes?|time|agent")
_KIND = re.compile("type|kind|name|class|category|tier")
_SOME_SUBJECT = re.compile("message|msg|agent")
_GUESSED = "estimated?|estimation|est|predicted|prediction|expected|guess"
_AFTERTHOUGHTS = frozenset({"in", "utc", "gmt", "unix", "epoch"})
_LONGEST_NAME = 100
_NAMES_SHOWN = 40


@functools.lru_cache(maxsize=4096)
def _rank(name: str, role: str) -> int | None:
    """How usual a name is for a role, 0 being the role's own; None if it is not one."""
    for place, pattern in enumerate(ROLES[role].usual):
        if re.fullmatch(pattern, _stem(name)) or re.fullmatch(pattern, "".join(_words(name))):
            # size_mb and size_s are no better a claim than bytes or duration.
            return max(place, 1) if unit_in_name(name) and "(" not in name else place
    is_timed_size = role == "ran" and _stem(name) == "size" and unit_in_name(name) in NANOSECONDS
    return 1 if is_timed_size else None


def is_named(name: str, *roles: str) -> bool:
    """Whether the name is a usual one for any of the roles."""
    return any(_rank(name, role) is not None for role in roles)


def any_named(names: Iterable[str], *roles: str) -> bool:
    return any(is_named(name, *roles) for name in names)


def best_named(names: Sequence[str], among: Iterable[int], role: str) -> list[int]:
    """The positions whose names are the most usual for a role."""
    ranks = {at: place for at in among if (place := _rank(names[at], role)) is not None}
    return [at for at, place in ranks.items() if place == min(ranks.values())]


def key_roles(names: Iterable[str]) -> dict[str, str]:
    """Which of these names is the most usual for the queue, worker, priority and kind of task."""
    texts = [name for name in names if isinstance(name, str)]
    found = {role: best_named(texts, range(len(texts)), role) for role in KEY_ROLES}
    return {role: texts[best[0]] for role, best in found.items() if best}


def names_a_time(name: str, *, surely: bool = False) -> bool:
    """Whether the name is that of a moment. Unless `surely`, it may be a duration's."""
    words = _words(name)
    endings = "at|ts|timestamp" if surely else MOMENT
    return is_named(name, "stamp", *MOMENTS) or bool(words and re.fullmatch(endings, words[-1]))


def is_header(names: Sequence[str], options: Options) -> bool:
    """Whether a row names both an arrival and a size, or times that give them."""

    def has(*roles: str) -> bool:
        for each in roles:
            if asked := options.columns.get(ROLES[each].option):
                name = asked[0] if asked[0] in names else asked[0].rpartition(":")[0] or asked[0]
                return folded(name) in map(folded, names) and not name.isdigit()
        return any_named(names, *roles)

    if len(names) < 2:
        return False
    if has("queued", "stamp", "started"):
        return has("size", "ran") or ("size" not in options.columns and has("ended"))
    return "submit" not in options.columns and has("ended") and has("ran")


def may_be_used(name: str, options: Options) -> bool:
    """Whether a column's name alone makes it worth keeping, while the others are not known."""
    asked = options.named | {each.rpartition(":")[0] for each in options.named}
    if any(each.isdigit() or each == EVERY_KEY or folded(each) == folded(name) for each in asked):
        return True
    return is_named(name, *ROLES.keys() - KEY_ROLES) or names_a_time(name) or is_estimate(name)


def is_late(name: str) -> bool:
    """Whether the name suggests something that is known only after a job has run."""
    words = _words(name)
    if words in (("process", "id"), ("process", "name")):
        return True
    if any(map(_EARLY.fullmatch, words)):  # input_bytes, user_agent
        words = tuple(word for word in words if not _SOME_AMOUNT.fullmatch(word))
    if words and _KIND.fullmatch(words[-1]):  # message_type
        words = tuple(word for word in words if not _SOME_SUBJECT.fullmatch(word))
    return any(map(_LATE.fullmatch, words)) or unit_in_name(name) in NANOSECONDS


def listed(names: Sequence[str]) -> str:
    shown = [name[:_NAMES_SHOWN] for name in names[:_NAMES_SHOWN]]
    return ", ".join([*shown, "..."] if len(names) > len(shown) else shown)


def is_estimate(name: str, size: str = r"\w*") -> bool:
    """Whether the name says that it guesses the size, or the column whose `_stem` is `size`."""
    subject = f"(size|{size})?"
    return bool(re.fullmatch(f"({_GUESSED}){subject}|{subject}({_GUESSED})", _stem(name)))


def is_estimate_of(name: str, size_name: str) -> bool:
    return is_estimate(name, re.escape(_stem(size_name)))


def unit_in_name(name: str) -> str:
    words = _words(name)
    # size_min is more likely a minimum than minutes, and size_m could be anything.
    vague = words[-1:] == ("m",) or words == ("size", "min")
    if len(words) > 1 and not vague and (unit := unit_named(words[-1])):
        return unit
    if re.fullmatch(DATA, "".join(words)):
        return "bytes"
    return "tokens" if re.fullmatch(TOKENS, "".join(words)) else ""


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

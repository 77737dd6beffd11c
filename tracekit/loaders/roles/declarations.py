"""The roles that a column can have, and their usual names.

A new role also needs its option in `ReadOptions`, its flag, and its reading in `jobs_in`.
"""

from typing import Literal, NamedTuple

MOMENT = "at|on|time|timestamp|ts|date|datetime|epoch|dttm|when"
DATA = "(body)?bytes(sent|out)?|(sent|response|resp|total|sc)bytes|contentlength"
TOKENS = "(generated|output|completion|response)?tokens|outputlength"
LATENCY = "latency|responsetime|turnaround(time)?|sojourn(time)?|totaltime"

_SUBJECT = "(job|task|request|run|build|query|exec|execution|processing|service|work|actual)?"
_DURATION = (
    "duration|runtime|elapsed|(elapsed|service|cpu|processing|exec|execution|burst|wall)time"
    "|latency|responsetime|timetaken"
)


class Role(NamedTuple):
    option: str  # the reading option that names its column
    kind: Literal["moment", "duration", "amount"]
    usual: tuple[str, ...]  # patterns for its names, in letters alone, the most usual first


def _event(words: str) -> str:
    """The names of the moment when something happened: started_at, job_start, time_start."""
    return f"{_SUBJECT}({words})({MOMENT})?|(t|ts|time|date)({words})"


_QUEUED = (
    "submit",
    _event("queued|enqueued?") + "|queue(at|time|timestamp|ts)",
    _event("submit|submitted|submission|arrival|arrive|arrived|created|creation|received")
    + f"|(job|task|request)?release({MOMENT})?|requestedat|(create|receive)({MOMENT})|gmtcreated?",
)
_STARTED = (
    _event("start|started|begin|began"),
    f"(dequeued?|dispatch(ed)?|picked(up)?|claimed|performed|attempted|launch(ed)?)({MOMENT})",
)
_ENDED = (
    _event("end|ended|finish|finished|completed?|completion|done|stop|stopped"),
    f"(terminated|exit(ed)?|departure)({MOMENT})|departure",
)
_RAN = (
    "(job|task)?(run|running|service|processing|exec|execution|burst)(time|duration)|ran",
    "(job|task|request|build|query)?(duration|elapsed(time)?|wall(clock)?(time)?|timetaken)"
    "|took|run|exec|service",
    LATENCY,
)
_WAITED = (
    "(job|task|queue)?(wait|waited|waiting)(time|duration)?|timeinqueue"
    "|(queued?|queue?ing|pending)(time|duration|delay|latency|for)|queued?|pending"
)
_SIZE = f"(job|task|file|object|response)?(size|length|{_DURATION})|work|cost|{DATA}|{TOKENS}"
_LIMIT = "(time|wall(time)?)limit|(req|requested)(run|wall)?time"
_LIMIT += "|(wall(clock|time)|runtime|time)(req|requested)|(req|requested)wallclock"
_SERVERS = "(processors|procs|cpus|cores|slots)"
_WIDTH = (
    f"(n|num|alloc|allocated|req|requested)?{_SERVERS}|{_SERVERS}(alloc|allocated)|nproc|ncpu",
    f"{_SERVERS}(req|requested)",
)

# A role's name is also its setting in a format file.
ROLES = {
    "queued": Role("submit", "moment", _QUEUED),
    "started": Role("start", "moment", _STARTED),
    "ended": Role("end", "moment", _ENDED),
    "ran": Role("duration", "duration", _RAN),
    "waited": Role("wait", "duration", (_WAITED,)),
    "size": Role("size", "amount", ("size", _SIZE)),
    "estimate": Role("estimate", "amount", (_LIMIT,)),  # and see `names.is_estimate`
    "weight": Role("weight", "amount", ("weight",)),
    "width": Role("width", "amount", _WIDTH),
}
MOMENTS = tuple(name for name, role in ROLES.items() if role.kind == "moment")
DURATIONS = tuple(name for name, role in ROLES.items() if role.kind == "duration")
TIMES = (*MOMENTS, *DURATIONS)
ATTRIBUTES = tuple(name for name in ROLES if name not in (*TIMES, "size"))

# Moments that only adjust the queued time, and their usual names. No option names their columns.
ARRIVALS = {
    "due": (
        f"(scheduled?|available|eligible|ready|due|visible)({MOMENT}|for)?|eta|notbefore"
        "|(run|perform|execute|process)(at|after)|start(after)|delay(ed)?until",
    ),
    "received": (),
}
# The keys that describe a system, and their usual names.
KEY_ROLES = {
    "queue": ("(job|task)?queue(name|id)?", "origin|routingkey|tube|partition"),
    "worker": (
        "worker(name|id|ids|host|hostname)?",
        "(runner|consumer|executor|agent)(name|id)?|(locked|attempted|claimed|processed)by",
        "hostname|(node|pod|machine)(name|id)?",
    ),
    "priority": ("(job|task)?(priority|prio)",),
    "task": (
        "task|(task|job)(name|type|class|kind|path)|func(tion)?(name)?",
        "kind|class(name)?|actor(name)?|handler|operation",
        "type|name",
    ),
}
# The columns that tell one job, or one attempt at it, from another, and their usual names.
IDENTIFIERS = {
    "id": ("(job|task|request|message)(id|uuid)|job(idraw|number)|jid|uuid", "id|job"),
    "attempt": ("(attempts?|try)(number|num|no|count)?|tries|attemptsmade",),
    "retries": ("retries|retry(count)?|numretries",),
}
# Other columns that help to read a table of no known program.
CLUES = {
    "index": ("(array|task|map|shard)(index|number)|arraytaskid",),  # the rest of an id
    "status": ("(job|task)?(status|state)|event(type|name)?",),
    "cancelled": (f"(cancell?ed|revoked|discarded|deleted)({MOMENT})",),
}

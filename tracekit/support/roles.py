"""The roles that a log's column can have.

A role's line in `ROLES` gives it its usual names, its setting in a format file, and any reading
option and flag.
"""

from typing import Literal, NamedTuple

MOMENT = "at|on|time|timestamp|ts|date|datetime|epoch|dttm|when"
DATA = "(body)?bytes(sent|out)?|(sent|response|resp|total|sc)bytes|contentlength"
TOKENS = "(generated|output|completion|response)?tokens|outputlength"
_LATENCY = "latency|responsetime|turnaround(time)?|sojourn(time)?|totaltime"

_SUBJECT = "(job|task|request|run|build|query|exec|execution|processing|service|work|actual)?"
_DURATION = (
    "duration|runtime|elapsed|(elapsed|service|cpu|processing|exec|execution|burst|wall)time"
    "|latency|responsetime|timetaken"
)


class Role(NamedTuple):
    kind: Literal["moment", "duration", "amount", "arrival", "key", "identifier", "clue"]
    usual: tuple[str, ...]  # patterns for its names, in letters alone, the most usual first
    option: str = ""  # the reading option that names its column
    meaning: str = ""  # what that column holds, for the flag's help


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
    _LATENCY,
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
_DUE = (
    f"(scheduled?|available|eligible|ready|due|visible)({MOMENT}|for)?|eta|notbefore"
    "|(run|perform|execute|process)(at|after)|start(after)|delay(ed)?until"
)
_STAMP = "(event|log|unix|epoch)?(time|timestamp)|t|ts|datetime|epoch|when|timelocal|timeiso8601"
_QUEUE = ("(job|task)?queue(name|id)?", "origin|routingkey|tube|partition")
_WORKER = (
    "worker(name|id|ids|host|hostname)?",
    "(runner|consumer|executor|agent)(name|id)?|(locked|attempted|claimed|processed)by",
    "hostname|(node|pod|machine)(name|id)?",
)
_TASK = (
    "task|(task|job)(name|type|class|kind|path)|func(tion)?(name)?",
    "kind|class(name)?|actor(name)?|handler|operation",
    "type|name",
)
_ID = ("(job|task|request|message)(id|uuid)|job(idraw|number)|jid|uuid", "id|job")

ROLES = {
    "queued": Role("moment", _QUEUED, "submit", "arrival times"),
    "started": Role("moment", _STARTED, "start", "when jobs started"),
    "ended": Role("moment", _ENDED, "end", "when jobs ended"),
    "ran": Role("duration", _RAN, "duration", "run times, with any unit: took:ms"),
    "waited": Role("duration", (_WAITED,), "wait", "how long jobs waited, likewise"),
    "size": Role("amount", ("size", _SIZE), "size", "sizes. Repeat it to sum several"),
    "estimate": Role("amount", (_LIMIT,), "estimate", "estimated sizes"),
    "weight": Role("amount", ("weight",), "weight", "weights"),
    "width": Role("amount", _WIDTH, "width", "how many servers each job held"),
    # Moments that only adjust the queued time
    "due": Role("arrival", (_DUE,)),
    "received": Role("arrival", ()),
    # Keys that describe a system, which `attrs["key_roles"]` names
    "queue": Role("key", _QUEUE, "queue_column", "each job's queue"),
    "worker": Role("key", _WORKER, "worker_column", "the worker that ran each job"),
    "priority": Role("key", ("(job|task)?(priority|prio)",)),
    "task": Role("key", _TASK),
    # What tells one job, or one attempt at it, from another
    "id": Role("identifier", _ID),
    "attempt": Role("identifier", ("(attempts?|try)(number|num|no|count)?|tries|attemptsmade",)),
    "retries": Role("identifier", ("retries|retry(count)?|numretries",)),
    # What only helps to read a table of no known program
    "index": Role("clue", ("(array|task|map|shard)(index|number)|arraytaskid",)),
    "status": Role("clue", ("(job|task)?(status|state)|event(type|name)?",)),
    "cancelled": Role("clue", (f"(cancell?ed|revoked|discarded|deleted)({MOMENT})",)),
    "stamp": Role("clue", (_STAMP, "date")),
    "latency": Role("clue", (_LATENCY,)),
}


def of_kind(*kinds: str) -> tuple[str, ...]:
    return tuple(name for name, role in ROLES.items() if role.kind in kinds)


MOMENTS, DURATIONS, TIMES = of_kind("moment"), of_kind("duration"), of_kind("moment", "duration")
ARRIVALS, KEY_ROLES, IDENTIFIERS = of_kind("arrival"), of_kind("key"), of_kind("identifier")
ATTRIBUTES = tuple(name for name in of_kind("amount") if name != "size")

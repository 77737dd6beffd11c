"""The roles of time in a table of no known program. Every table here holds the same three jobs."""

import pytest

from tests.loaders.samples import columns
from tracekit.errors import DataError, TracekitWarning
from tracekit.loaders import ReadOptions
from tracekit.support.roles import ROLES

pytestmark = pytest.mark.filterwarnings("error::tracekit.errors.TracekitWarning")

TIMES = [(0, 1, 121), (10, 121, 126), (25, 126, 166)]  # queued, started, ended
AS_RUN = {"submit": [0, 10, 25], "size": [120, 5, 40], "wait": [1, 111, 101]}
FROM_STARTS = {"submit": [0, 120, 125], "size": [120, 5, 40]}


def date(seconds):
    return f"2025-01-01T10:{seconds // 60:02}:{seconds % 60:02}Z"


def dates(*times):
    return [*map(date, times)]


def table(header, row=dates):
    return "\n".join([header, *(",".join(map(str, row(*times))) for times in TIMES)])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("enqueued_at,started_at,finished_at", dates),
        ("Queued Time,Start Time,End Time", dates),
        ("arrival,service_start,departure", dates),
        ("inserted_at,attempted_at,completed_at", dates),
        ("timestamp,processedOn,finishedOn", lambda *t: [(1735725600 + s) * 1000 for s in t]),
        ("started_at,wait_ms,run_ms", lambda q, s, e: [date(s), (s - q) * 1000, (e - s) * 1000]),
        ("finished_at,queue_time,duration", lambda q, s, e: [date(e), s - q, e - s]),
        ("created_at,taken_at,finished_at", dates),
        ("created_at,wait_s,finished_at", lambda q, s, e: [date(q), s - q, date(e)]),
        ("created,finished,duration", lambda q, s, e: [*dates(q, e), (e - s) * 1000]),
        ("created,started,finished,duration", lambda q, s, e: [*dates(q, s, e), e - q]),
        ("created_at,enqueued_at,start,end", lambda *t: ["2024-01-01T00:00:00Z", *dates(*t)]),
    ],
)
def test_any_roles_give_the_others(read, header, row):
    trace = read(table(header, row), timed=True)
    assert (columns(trace), trace.attrs["arrival"]) == (AS_RUN, "queued")


def test_type_checkers_know_the_option_of_every_role():
    assert {role.option for role in ROLES.values()} - ReadOptions.__annotations__.keys() == {""}


def test_a_time_far_before_the_start_is_not_the_queued_time(read):
    log = table(
        "joined,start,end,width", lambda q, s, e: [f"2021-01-0{q % 7 + 1}", *dates(s, e), 9]
    )
    trace = read(log, timed=True)
    assert (columns(trace), trace.attrs["arrival"]) == (FROM_STARTS, "started")


def test_processors_are_a_width(read):
    trace = read(table("submit,start,end,ncpus", lambda *times: [*times, 2]), timed=True)
    assert columns(trace) == AS_RUN | {"size": [240, 10, 80], "width": [2, 2, 2]}


@pytest.mark.parametrize(
    ("row", "reason"), [(f"{date(9)},,", "never ran"), (f"{date(9)},{date(9)},NULL", "unfinished")]
)
def test_a_job_without_a_run_is_counted(read, row, reason):
    trace = read(table("created,started,finished") + f"\n{row}", timed=True)
    assert (columns(trace), trace.attrs["left_out"]) == (AS_RUN, {reason: 1})
    assert trace.attrs["lost_work"] == {reason: 1}


def test_keys_known_only_afterwards_are_marked(read):
    log = table("created,started,finished,task,status,worker", lambda *t: [*dates(*t), "a", 0, "w"])
    trace = read(log, timed="auto", keep="*")
    assert list(trace) == [*AS_RUN, "task", "status", "worker"]
    assert trace.attrs["late_keys"] == ["status", "worker"]


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("time,duration", lambda q, s, e: [date(e), e - s], "--end time"),
        ("created,finished,duration", lambda q, s, e: [*dates(q, e), e - q], "include waiting"),
        ("created,started,finished", lambda q, s, e: dates(q + 900, s, e), "one clock"),
        ("submit,duration", lambda q, s, e: [q, 0], "size 0"),
    ],
)
def test_a_doubt_is_warned_of(read, header, row, words):
    with pytest.warns(TracekitWarning, match=words):
        read(table(header, row), timed=True)


@pytest.mark.parametrize(
    ("header", "row", "options", "words"),
    [
        ("created,started,finished", dates, {"size": "finished"}, "finished holds times"),
        ("created,finished", lambda q, s, e: dates(q, e), {}, "includes waiting"),
        ("created,finished,started", dates, {}, "before the start"),
        ("submit,bytes", lambda q, s, e: [q, e], {"timed": True}, "no column of run times"),
        ("start_ms,duration", lambda q, s, e: [s, e], {"timed": True}, "duration:ms"),
    ],
)
def test_what_cannot_be_known_is_refused(read, header, row, options, words):
    with pytest.raises(DataError, match=words):
        read(table(header, row), **options)

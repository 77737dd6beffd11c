"""The files, the command's refusals, and orders of events that real workers seldom show."""

import csv
import itertools
import subprocess
import sys
import tomllib
from collections import Counter
from contextlib import closing

import pytest

from tests.servers import free_port, redis_server
from tracekit.errors import DataError
from tracekit.record import celery_attempts, rq_attempts
from tracekit.record.recording import Attempt, Recording, tiers
from tracekit.record.tenants import argument


@pytest.fixture
def file(tmp_path):
    return tmp_path / "jobs.csv"


def opened(file, platform="celery", tenant=None):
    return closing(Recording(file, platform, tenant))


def rows(file, *columns):
    with file.open(newline="", encoding="utf-8") as text:
        return [tuple(row[column] for column in columns) for row in csv.DictReader(text)]


def event(kind, moment, job="a", **fields):
    usual = {"uuid": job, "hostname": "one", "name": "work", "queue": "celery"}
    return usual | {"type": f"task-{kind}", "timestamp": moment} | fields


def test_an_append_cuts_off_a_torn_row_and_keeps_the_largest_pools(file):
    odd = 'a "b"\\é'
    with opened(file) as recording:
        recording.write(Attempt("a", task="two\nlines,", outcome="failed", started=1, finished=9))
        recording.write_pools(Counter({tiers([odd]): 3, tiers([["b", "c"]]): 1}))
    with file.open("a") as text:
        text.write('torn,1,"wo')
    with opened(file) as recording:
        assert recording.earlier_end == 9
        recording.write(Attempt("b", queued=10))
        recording.write_pools(Counter({tiers([odd]): 2, tiers([["b", "c"]]): 4}))
    assert rows(file, "id", "task") == [("a", "two lines,"), ("b", "")]
    assert tomllib.loads(file.with_suffix(".pools.toml").read_text("utf-8"))["pools"] == [
        {"workers": 3, "queues": [odd]},
        {"workers": 4, "queues": [["b", "c"]]},
    ]


@pytest.mark.parametrize("other", [{"platform": "rq"}, {"tenant": "customer"}])
def test_another_kind_of_file_is_left_alone(file, other):
    with opened(file) as recording:
        recording.write(Attempt("a"))
    before = file.read_bytes()
    with pytest.raises(DataError, match="Cannot append"):
        opened(file, **other)
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("call", "name", "expected"),
    [
        ("app.work('a', customer=7)", "customer", "7"),
        ("app.work('a', customer=7)", "0", "a"),
        ("['a', 'b'], {'customer': 'c'}", "1", "b"),
        ("(), {'customer': 'c'}", "customer", "c"),
        ("app.work(note=\"customer='secret'\")", "customer", ""),
        ("app.work(customer={'card': 'secret'})", "customer", ""),
        ("app.work(customer=exit())", "customer", ""),
        ("app.work(customer='cut sho...)", "customer", ""),
    ],
)
def test_a_tenant_is_one_plain_argument(call, name, expected):
    assert argument(call, name) == expected


def test_a_retry_is_the_same_in_any_order_of_its_senders(file):
    first = [event("received", 2), event("started", 3), event("retried", 5)]
    second = [event("received", 6, retries=1), event("started", 7), event("succeeded", 8)]
    at_worker = [*first[:2], *second[:2], first[2], second[2]]
    for places in itertools.product(range(7), repeat=2):
        events = list(at_worker)
        events.insert(places[0], event("sent", 1))
        events.insert(places[1], event("sent", 4, retries=1))
        file.unlink(missing_ok=True)
        with opened(file) as recording:
            attempts = celery_attempts.CeleryAttempts(recording)
            for each in events:
                attempts.take(each)
            attempts.write_all()
        found = rows(file, "attempt", "status", "queued_at", "started_at", "finished_at")
        assert [(*row[:2], *(time[18] for time in row[2:])) for row in found] == [
            ("1", "retried", "1", "3", "5"),
            ("2", "succeeded", "4", "7", "8"),
        ]


def test_only_so_many_jobs_are_kept_in_memory(file, monkeypatch):
    monkeypatch.setattr(celery_attempts, "MOST_JOBS", 10)
    monkeypatch.setattr(rq_attempts, "MOST_JOBS", 10)
    with opened(file) as recording:
        celery = celery_attempts.CeleryAttempts(recording)
        rq = rq_attempts.RqAttempts(recording)
        for job in map(str, range(25)):
            celery.take(event("sent", 1, job))
            rq.take(job, {"status": "queued"}, None, 0)
    assert rows(file, "status") == [("waiting",)] * 30


@pytest.mark.parametrize("platform", ["celery", "rq"])
def test_no_error_shows_a_password(cli, file, platform):
    with redis_server("--requirepass", "right") as url:
        refused = cli("record", platform, url.replace("//", "//:secret@"))
    absent = cli("record", platform, f"redis://:secret@127.0.0.1:{free_port()}")
    malformed = cli("record", platform, "redis://127.0.0.1:secret")
    swapped = cli("record", "redis://:secret@127.0.0.1", platform)
    for done, cause in (
        (refused, "Authentication"),
        (absent, "refused"),
        (malformed, "URL"),
        (swapped, "celery or rq"),
    ):
        assert done.returncode
        assert cause in done.stderr
        assert "secret" not in done.stdout + done.stderr
    assert not file.exists()


@pytest.mark.parametrize("platform", ["celery", "rq"])
def test_a_missing_extra_is_named(tmp_path, platform):
    program = f"import sys; sys.modules['{platform}'] = None; import tracekit.cli as c; c.main()"
    url = f"redis://127.0.0.1:{free_port()}"
    command = [sys.executable, "-c", program, "record", platform, url]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert f"pip install '.[{platform}]'" in done.stderr

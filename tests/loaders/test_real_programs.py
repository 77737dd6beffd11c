"""Logs that real programs wrote of jobs whose times are known. The record_*.py made them."""

import json

import numpy as np
import pytest

from tests.loaders import record_queues
from tests.loaders.record_servers import JOBS, LAYOUTS, OUT
from tracekit.loaders.readers import read_trace

SENT = json.loads((OUT / "sent.json").read_text())
RUN_TIMES = np.array([seconds for _, seconds in JOBS])
IN_WHOLE_SECONDS = ("nginx-timers.log", "apache-combined.log", "mariadb.log")
WITH_ONE_WORKER = ("haproxy.log", "celery.log", "flower.json")
KEYS = {
    **dict.fromkeys(("nginx", "apache", "haproxy", "caddy"), ("route", "/items/*")),
    **dict.fromkeys(("celery", "flower"), ("task", "shop.nap")),
    "postgres": ("statement", 'SELECT pg_sleep(?) AS "a,b"'),
    "mysql": ("statement", "DO SLEEP(?)"),
    "sidekiq": ("task", "NapJob"),
}
NEEDS_LAYOUT = [name for name in LAYOUTS if name.startswith(("apache", "nginx-own"))]


@pytest.mark.filterwarnings("ignore:.*waits in the broker")
@pytest.mark.parametrize(
    ("name", "layout"), [*LAYOUTS.items(), *((n, None) for n in SENT if n not in NEEDS_LAYOUT)]
)
def test_jobs_are_read_as_they_were_sent(name, layout):
    trace = read_trace(OUT / name, timed=True, keep="*", log_format=layout)
    assert trace["size"][0] == pytest.approx(RUN_TIMES[0], abs=0.05)  # though it was logged last
    by_size = trace.sort_values("size").iloc[RUN_TIMES.argsort().argsort()]
    assert list(by_size["size"]) == pytest.approx(RUN_TIMES, abs=0.05)
    within = 1 if name in IN_WHOLE_SECONDS else 0.05
    assert list(by_size["submit"]) == pytest.approx(SENT[name], abs=within)
    key, value = KEYS[trace.attrs["format"]]
    assert set(trace[key]) == {value} and key not in trace.attrs["late_keys"]
    if name in WITH_ONE_WORKER:
        waits = np.cumsum(RUN_TIMES) - RUN_TIMES - SENT[name]
        assert list(trace["wait"]) == pytest.approx(waits, abs=0.05)
        assert trace.attrs["arrival"] == ("received" if name == "celery.log" else "queued")
    else:
        assert (trace.attrs["arrival"], bool(trace.attrs["queued_remedy"])) == ("started", True)


@pytest.mark.parametrize(
    ("name", "attempts", "lost"),
    [
        ("procrastinate.csv", 2, 0),
        ("django.csv", 0, 0),
        ("pg-boss.csv", 1, 1),
        ("bullmq.json", 1, 1),
    ],
)
def test_a_queues_own_table(name, attempts, lost):
    trace = read_trace(record_queues.OUT / name, timed=True, keep="*")
    about, ran = trace.attrs, [seconds for delay, seconds in record_queues.JOBS if delay < 60]
    ran += [record_queues.RETRIED] * attempts
    assert sorted(trace["size"]) == pytest.approx(sorted(ran), abs=0.05)
    put_off = trace[(trace["size"] - 1).abs() < 0.05].iloc[0]
    assert put_off["submit"] == pytest.approx(6, abs=0.25) and put_off["wait"] < 0.5
    assert trace["wait"][1] > 1.8  # behind the first
    if attempts:
        assert trace["submit"].iloc[-1] > record_queues.RETRY_DELAY
        assert not trace["wait"].iloc[-1] > 0.5
    assert about["format"] == name.partition(".")[0] and about.get("lost_attempts", 0) == lost
    assert sum(about["left_out"].values()) == 1 and "unfinished" not in about  # it is not yet due
    assert trace[about["key_roles"]["queue"]].str.endswith("mail").all()

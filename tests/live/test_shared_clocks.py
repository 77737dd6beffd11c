"""The recipes for many producers, as printed, against the real stores."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import pairwise

import psycopg
import pytest
import redis

from tests.live.recipes import RECIPES, recipe
from tests.servers import free_port, redis_server, wait_until
from tests.test_docs import ROOT

REDIS_CLOCK = ROOT / "tracekit" / "live" / "recipes" / "redis_clock.py"


def test_the_manual_shows_the_redis_clock_that_advice_prints():
    assert RECIPES["redis_clock.py"] == REDIS_CLOCK.read_text(encoding="utf-8")


def patient_redis_clock():
    clock = recipe("redis_clock.py")
    clock.TIMEOUT = 60  # a busy machine is no outage
    return clock


def check_clocks(rank_and_lead):
    """Producers that race each get their own place, and a flood moves no other tenant."""
    began = time.time()
    with ThreadPoolExecutor(4) as producers:
        answers = sorted(producers.map(lambda _: rank_and_lead("flood", 500, 2), range(60)))
    ranks = [rank for rank, _ in answers]
    assert [b - a for a, b in pairwise(ranks)] == pytest.approx([250] * 59, abs=1e-4)
    assert answers[0][1] == 0
    answers.append(rank_and_lead("o'ther", 0, 2))
    assert answers[-1][1] == 0
    assert all(began - 1e-3 <= rank - lead <= time.time() + 1e-3 for rank, lead in answers)

    rank, _ = rank_and_lead(7, 0.01, 1)
    wait_until(lambda: time.time() > rank + 0.02)
    assert rank_and_lead(7, 0.01, 1)[1] == 0  # a quiet spell earns no credit


@contextmanager
def silent_port():
    """A port that takes connections and never answers, as a frozen server does."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def check_outage(rank_and_lead, caplog):
    """Jobs go in order of arrival. Returns how many of 20 waited for the store."""
    for _ in range(20):
        began, (rank, lead) = time.time(), rank_and_lead("a", 100, 1)
        assert (began <= rank <= time.time(), lead) == (True, 0)
    return caplog.text.count("without tenants' clocks")


@pytest.mark.parametrize("decode", [False, True])
def test_redis_keeps_one_clock_for_all_producers_until_it_is_past(decode):
    clock = patient_redis_clock()
    with redis_server() as url, redis.Redis.from_url(url, decode_responses=decode) as client:
        check_clocks(partial(clock.rank_and_lead, client))
        assert 14_800 < clock.lead(client, "flood", 0, 2) < 15_000
        assert 14_800 < client.ttl("clock:flood") <= 15_000
        wait_until(lambda: client.dbsize() == 1)


def test_jobs_go_on_while_redis_is_down_and_clocks_resume_after(caplog):
    clock, port = patient_redis_clock(), free_port()
    client = redis.Redis("127.0.0.1", port)
    for _ in range(2):
        assert check_outage(partial(clock.rank_and_lead, client), caplog) > 0
        with redis_server(port=port):
            wait_until(lambda: clock.lead(client, "a", 100, 1) > 0)
        caplog.clear()


def test_only_one_job_waits_for_a_frozen_redis_whatever_the_clients_patience(caplog):
    with silent_port() as port:
        client = redis.Redis("127.0.0.1", port, socket_timeout=None)
        assert check_outage(partial(recipe("redis_clock.py").rank_and_lead, client), caplog) == 1


def test_postgres_keeps_one_clock_for_all_producers_until_it_is_past(postgres_url):
    clock = recipe("postgres_clock.py")
    clock.LIMITS = {name: value * 30 for name, value in clock.LIMITS.items() if name != "options"}
    with psycopg.connect(postgres_url, autocommit=True) as db:
        db.execute(clock.SCHEMA)
        check_clocks(partial(clock.rank_and_lead, postgres_url))
        wait_until(lambda: db.execute(clock.FORGET) and db.execute("TABLE clocks").rowcount == 1)
        assert db.execute("SELECT tenant FROM clocks").fetchone() == ("flood",)


def test_jobs_go_on_while_postgres_is_locked_and_clocks_resume_after(postgres_url, caplog):
    clock, url = recipe("postgres_clock.py"), f"{postgres_url}?dbname=locked"
    with psycopg.connect(postgres_url, autocommit=True) as db:
        db.execute("CREATE DATABASE locked")
    with psycopg.connect(url) as db:
        db.execute(clock.SCHEMA)
        db.commit()
        db.execute("LOCK TABLE clocks")
        assert check_outage(partial(clock.rank_and_lead, url), caplog) == 1
    wait_until(lambda: clock.rank_and_lead(url, "a", 100, 1)[1] > 0)


def test_jobs_go_on_while_postgres_is_down(caplog):
    url = f"postgresql://127.0.0.1:{free_port()}"
    assert check_outage(partial(recipe("postgres_clock.py").rank_and_lead, url), caplog) > 0


def test_only_one_job_waits_for_a_frozen_postgres(caplog):
    with silent_port() as port:
        url = f"postgresql://127.0.0.1:{port}"
        assert check_outage(partial(recipe("postgres_clock.py").rank_and_lead, url), caplog) == 1

"""The manual's recipes, as printed, against the real queues."""

import asyncio
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psycopg
import pytest
import redis

import tracekit as tk
from tests.live.recipes import RECIPES, recipe
from tests.servers import redis_server, wait_until

KEYS = ["long", "short", "middling", "short", "long"]
BEST_ORDER = [1, 3, 2, 0, 4]


@pytest.fixture
def priorities():
    priorities = tk.Priorities(1000)
    for key, seconds in {"short": 1, "middling": 10, "long": 100}.items():
        priorities.record(key, seconds)
    return priorities


@pytest.fixture
def db(postgres_url):
    with psycopg.connect(postgres_url, autocommit=True) as db:
        db.execute(recipe("sql_queue.py").SCHEMA)
        yield db
        db.execute("DROP TABLE jobs")


def check_queue(put, take):
    """Short jobs come first, and workers that race get each job once."""
    for job, key in enumerate(KEYS):
        put(key, str(job))
    assert [int(job) for job in iter(take, None)] == BEST_ORDER
    for job in range(100):
        put(KEYS[job % 5], str(job))
    with ThreadPoolExecutor(3) as workers:
        shares = workers.map(lambda _: list(iter(take, None)), range(3))
    assert sorted(int(job) for share in shares for job in share) == list(range(100))


@pytest.mark.parametrize("decode", [False, True])
def test_redis(priorities, decode):
    queue = recipe("redis_queue.py")
    with redis_server() as url, redis.Redis.from_url(url, decode_responses=decode) as client:
        check_queue(partial(queue.put, client, priorities), partial(queue.take, client, 0.05))


def test_redis_waits_for_longer_than_the_clients_socket_timeout(priorities):
    queue = recipe("redis_queue.py")
    with redis_server() as url, redis.Redis.from_url(url, socket_timeout=1) as client:
        threading.Timer(1.5, queue.put, (client, priorities, "short", "é")).start()
        assert queue.take(client, timeout=60) == "é"


def test_postgres(priorities, postgres_url, db):
    queue, own = recipe("sql_queue.py"), threading.local()

    def take():
        own.db = getattr(own, "db", None) or psycopg.connect(postgres_url, autocommit=True)
        if (job := queue.run_next(own.db, int)) is None:
            vars(own).pop("db").close()
        return job

    check_queue(partial(queue.put, db, priorities), take)


def test_postgres_skips_a_running_job_and_offers_it_again_if_its_worker_dies(
    priorities, postgres_url, db
):
    queue = recipe("sql_queue.py")
    for key in ("short", "long"):
        queue.put(db, priorities, key, key)
    program = f"""{RECIPES["sql_queue.py"]}
import psycopg
run_next(psycopg.connect({postgres_url!r}, autocommit=True), lambda job: input(job + "\\n"))
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as worker:
        assert worker.stdout.readline() == "short\n"
        assert [queue.run_next(db, str), queue.run_next(db, str)] == ["long", None]
        worker.kill()
    assert wait_until(lambda: queue.run_next(db, str)) == "short"


def test_postgres_reports_a_failed_job_and_goes_on(priorities, db, caplog):
    queue = recipe("sql_queue.py")
    queue.put(db, priorities, "short", "SELECT 1 / 0")
    assert [queue.run_next(db, db.execute), queue.run_next(db, str)] == ["SELECT 1 / 0", None]
    assert "division by zero" in caplog.text


@pytest.mark.parametrize("failure", [OSError, asyncio.CancelledError])
def test_asyncio(priorities, failure, caplog):
    example, order = recipe("asyncio_queue.py"), []

    async def run(job):
        order.append(job)
        await asyncio.sleep(0.001)
        if job == 3:
            raise failure

    async def main():
        queue = asyncio.PriorityQueue()
        for job, key in enumerate(KEYS):
            await example.put(queue, priorities, key, partial(run, job))
        worker = asyncio.create_task(example.work(queue, priorities))
        await asyncio.wait_for(queue.join(), 30)
        await example.put(queue, priorities, "endless", asyncio.Event().wait)
        while not queue.empty():
            await asyncio.sleep(0)
        worker.cancel()
        await asyncio.wait([worker], timeout=30)
        assert worker.cancelled()

    asyncio.run(main())
    assert order == BEST_ORDER
    assert caplog.text.count("A job failed") == 1
    assert priorities.estimate("long") < 50

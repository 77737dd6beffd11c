import signal
import tomllib
from datetime import UTC, datetime, timedelta

import pytest
import redis
from rq import Queue, Repeat, Retry
from rq.serializers import JSONSerializer

from tests.record.synthetic_tasks import Trap, fail, hold, work
from tests.servers import free_port, redis_server, wait_until

READER = ("--user", "reader", "on", ">secret-word", "~*", "+@read", "+@connection")


@pytest.fixture
def url():
    with redis_server(*READER) as url:
        yield url


@pytest.fixture
def queue(url):
    return Queue(connection=redis.from_url(url))


@pytest.fixture
def worker(start):
    return lambda url, *options: start("rq.cli", "worker", "--url", url, *options)


def as_reader(url):
    return url.replace("//", "//reader:secret-word@")


def moment(row, column):
    return datetime.fromisoformat(row[column])


def let_it_look(client):
    """Wait until the recorder has made a whole poll, each of which lists two sets."""

    def listings():
        return client.info("commandstats")["cmdstat_smembers"]["calls"]

    before = listings()
    wait_until(lambda: listings() >= before + 6)


def test_every_fate_of_a_job_is_seen_with_no_right_to_write(url, queue, worker, recorder, tmp_path):
    gate, client = tmp_path / "gate", queue.connection
    watching = recorder("rq", as_reader(url), "--tenant", "customer")
    queue.enqueue(work, "secret", customer="acme", job_id="work", result_ttl=60)
    queue.enqueue(work, "secret", job_id="kept", result_ttl=-1, description="Mail a secret")
    queue.enqueue(fail, "secret", job_id="fail", meta={"customer": Trap(tmp_path / "sprung")})
    cancelled = queue.enqueue(work, "secret", job_id="cancelled")
    due = datetime.now(UTC).replace(microsecond=0) - timedelta(seconds=10)
    queue.enqueue_at(due, work, "secret", job_id="overdue")
    let_it_look(client)
    cancelled.cancel()
    let_it_look(client)
    assert not (tmp_path / "sprung").exists()
    worker(url, "--with-scheduler", "urgent", "default")
    watching.wait_for(5)

    flaky = queue.enqueue(hold, "secret", str(gate), True, job_id="flaky", retry=Retry(2, [0, 2]))
    for attempt in "123":
        wait_until(lambda: flaky.get_status() == "started")
        let_it_look(client)
        gate.touch()
        watching.wait_for(id="flaky", attempt=attempt)
    again = queue.enqueue(hold, "secret", str(gate), job_id="again", repeat=Repeat(1))
    wait_until(lambda: again.get_status() == "started")
    let_it_look(client)
    gate.touch()
    watching.wait_for(id="again")
    wait_until(lambda: again.get_status() == "started")
    queue.enqueue_many([Queue.prepare_data(work, ["secret"]) for _ in range(450)])
    queue.enqueue_at(due + timedelta(days=1), work, "secret", job_id="tomorrow")
    watching.stop()

    fates = {}
    for row in watching.rows():
        fates.setdefault(row["id"], []).append(row["status"])
    named = {
        "work": ["succeeded"],
        "kept": ["succeeded"],
        "fail": ["failed"],
        "cancelled": ["cancelled"],
        "overdue": ["succeeded"],
        "flaky": ["retried", "retried", "failed"],
        "again": ["succeeded", "running"],
        "tomorrow": ["waiting"],
    }
    assert {job: fates.pop(job) for job in named} == named
    assert list(fates.values()) == [["waiting"]] * 450
    assert watching.rows(id="work", task=f"{work.__module__}.work", queue="default", tenant="acme")
    assert watching.rows(id="kept", task="", platform="rq")
    assert "pickle" in watching.screen
    assert moment(watching.rows(id="overdue")[0], "queued_at") == due + timedelta(seconds=1)
    first, second, third = watching.rows(id="flaky")
    assert first["finished_at"] <= second["queued_at"] <= second["started_at"]
    assert moment(third, "queued_at") - moment(second, "finished_at") >= timedelta(seconds=1)
    assert tomllib.loads(watching.pools) == {
        "pools": [{"workers": 1, "queues": ["urgent", "default"]}]
    }
    assert not client.acl_log()


def test_jobs_that_leave_no_trace_are_counted(url, queue, worker, recorder):
    worker(url, "-w", "rq.worker.SimpleWorker")
    watching = recorder("rq", url)
    wait_until(lambda: watching.pools)
    let_it_look(queue.connection)
    watching.process.send_signal(signal.SIGSTOP)
    for _ in range(5):
        queue.enqueue(work, "secret", result_ttl=0)
    last = queue.enqueue(work, "secret")
    wait_until(lambda: last.get_status() == "finished")
    watching.process.send_signal(signal.SIGCONT)
    watching.stop()
    assert sorted(row["status"] for row in watching.rows()) == ["succeeded", *["unseen"] * 5]
    assert "result_ttl" in watching.screen


def test_a_tenant_in_meta_that_is_json(url, recorder):
    queue = Queue(connection=redis.from_url(url), serializer=JSONSerializer)
    queue.enqueue(work, "secret", meta={"customer": 7, "token": "secret"})
    watching = recorder("rq", url, "--tenant", "customer", "--seconds", 0.1)
    assert watching.process.wait() == 0
    assert [row["tenant"] for row in watching.rows()] == ["7"]


def test_a_restart_a_kill_and_an_append(worker, recorder, cli):
    port = free_port()
    with redis_server(port=port) as url:
        watching = recorder("rq", url)
    watching.wait_to_say("lost the broker")
    with redis_server(port=port):
        watching.wait_for(status="missed")
        queue = Queue(connection=redis.from_url(url))
        worker(url)
        queue.enqueue(work, "secret", job_id="first")
        (first,) = watching.wait_for(id="first", status="succeeded")
        assert "Another recorder" in cli("record", "rq", url).stderr
        watching.process.kill()
        watching.process.wait()
        assert len(watching.rows()) == 2

        watching = recorder("rq", url)
        queue.enqueue(work, "secret", job_id="second")
        watching.wait_for(id="second")
        watching.stop()
    assert [row["status"] for row in watching.rows()] == ["missed", "succeeded"] * 2
    assert watching.rows()[2]["started_at"] >= first["finished_at"]
    assert "workers = 1" in watching.pools

import pickle
import signal
import tomllib
from datetime import UTC, datetime, timedelta

import kombu
import pytest
import redis
from celery.events.event import get_exchange

from tests.record.synthetic_tasks import Trap, celery_app
from tests.servers import free_port, redis_server, wait_until


@pytest.fixture
def url():
    with redis_server("--requirepass", "secret-word") as url:
        yield url.replace("//", "//:secret-word@")


@pytest.fixture
def worker(start):
    def worker(url, *options):
        app = "tests.record.synthetic_tasks"
        return start(
            "celery", "-A", app, "worker", "--without-mingle", *options, SYNTHETIC_BROKER=url
        )

    return worker


def moment(row, column):
    return datetime.fromisoformat(row[column])


def test_every_fate_of_a_job(url, worker, recorder, tmp_path):
    worker(url, "-E", "-c", 2, "-Q", "celery,mail", "-n", "one@here")
    watching = recorder("celery", url, "--tenant", "customer")
    wait_until(lambda: watching.pools)
    with celery_app(url) as app:

        def send(name, *arguments, **options):
            app.send_task(name, ["secret", *arguments], **{"task_id": name} | options)

        send("work", kwargs={"customer": "acme"}, queue="mail")
        for name in ("fail", "=formula", "ignored"):
            send(name)
        send("flaky", 0.5)
        send("flaky", 0, task_id="at-once")
        send("rejected", str(tmp_path / "mark"))
        due = datetime.now(UTC) + timedelta(seconds=1)
        send("work", task_id="later", eta=due)
        send("work", task_id="expired", expires=due - timedelta(hours=1))
        watching.wait_for(13)
        send("hold", str(tmp_path / "gate"))
        send("work", task_id="unserved", queue="nobody")
        wait_until(lambda: any((app.control.inspect(limit=1).active() or {}).values()))
    watching.stop()

    fates = {}
    for row in sorted(watching.rows(), key=lambda row: row["attempt"]):
        fates.setdefault(row["id"], []).append(row["status"])
    assert fates == {
        "work": ["succeeded"],
        "fail": ["failed"],
        "'=formula": ["succeeded"],
        "ignored": ["unseen"],
        "flaky": ["retried", "retried", "succeeded"],
        "at-once": ["retried", "retried", "succeeded"],
        "rejected": ["retried", "succeeded"],
        "later": ["succeeded"],
        "expired": ["cancelled"],
        "hold": ["running"],
        "unserved": ["waiting"],
    }
    assert watching.rows(id="work", task="work", queue="mail", worker="one@here", tenant="acme")
    assert watching.rows(task="'=formula", platform="celery", tenant="")
    assert "no tenant" in watching.screen
    assert moment(watching.rows(id="later")[0], "queued_at") >= due
    first, second, third = watching.rows(id="flaky")
    assert [row["attempt"] for row in (first, second, third)] == ["1", "2", "3"]
    assert moment(second, "queued_at") - moment(first, "queued_at") >= timedelta(seconds=0.5)
    assert tomllib.loads(watching.pools) == {
        "pools": [{"workers": 2, "queues": [["celery", "mail"]]}]
    }
    client = redis.from_url(url)
    assert client.llen("nobody") == 1
    bindings = [each for key in client.keys("_kombu.binding.*") for each in client.smembers(key)]
    assert bindings
    assert not [each for each in bindings if b"tracekit" in each]


def test_it_says_what_to_turn_on_and_turns_on_nothing(url, worker, recorder):
    worker(url, "-P", "solo")
    watching = recorder("celery", url)
    wait_until(lambda: watching.pools)
    with celery_app(url, task_send_sent_event=False) as app:
        watching.wait_to_say("-E")
        watching.wait_to_say("task_send_sent_event")
        with celery_app(url) as telling_app:
            for _ in range(2):
                telling_app.send_task("fail", ["secret"])
        watching.wait_to_say("Some workers run tasks without events")
        watching.wait_to_say("After")
        (reply,) = app.control.enable_events(reply=True, limit=1, timeout=60)
        assert "already" not in str(reply)
        app.send_task("work", ["secret"], task_id="unsent")
        (row,) = watching.wait_for(id="unsent")
    watching.stop(signal.SIGTERM)
    assert (row["status"], row["queued_at"]) == ("unseen", "")
    assert [row["status"] for row in watching.rows(task="fail")] == ["unseen"] * 2


def test_only_json_is_read(url, recorder, tmp_path):
    watching = recorder("celery", url)
    with kombu.Connection(url) as connection:
        producer = connection.Producer(exchange=get_exchange(connection))
        trap = pickle.dumps(Trap(tmp_path / "sprung"))
        for kind in ("application/x-python-serialize", "application/json"):
            producer.publish(trap, "task.sent", content_type=kind, content_encoding="binary")
        sent = {"type": "task-sent", "hostname": "here", "uuid": "a", "name": "work"}
        for body in ("secret", [1], sent | {"timestamp": "secret"}, sent | {"timestamp": 1e9}):
            producer.publish(body, "task.sent", serializer="json")
    watching.wait_to_say("not JSON")
    watching.wait_to_say("not in Celery's form")
    watching.stop()
    assert not (tmp_path / "sprung").exists()
    assert [(row["id"], row["status"]) for row in watching.rows()] == [("a", "waiting")]


def test_it_outlives_a_restart(recorder):
    port = free_port()
    with redis_server(port=port) as url, celery_app(url) as app:
        watching = recorder("celery", url)
        app.send_task("work", ["secret"], task_id="before")
        with kombu.Connection(url) as connection:
            producer = connection.Producer(exchange=get_exchange(connection))
            producer.publish("a sign that the event before it was read", "task.sent")
        watching.wait_to_say("not JSON")
    down = datetime.now(UTC)
    with redis_server(port=port), celery_app(url) as app:
        (hole,) = watching.wait_for(status="missed")
        app.send_task("work", ["secret"], task_id="after")
        watching.stop()
    assert moment(hole, "started_at") < down < moment(hole, "finished_at")
    assert watching.rows(id="before", status="unseen")
    assert watching.rows(id="after", status="waiting")


def test_a_dropped_subscription_is_a_hole(url, recorder):
    watching = recorder("celery", url)
    assert redis.from_url(url).client_kill_filter(_type="pubsub") == 1
    assert watching.wait_for(status="missed")
    watching.stop()

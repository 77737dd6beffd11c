"""A listener to Celery's events, which also asks the workers for their sizes and queues.

It uses kombu alone. A Celery app would take its broker and settings from the environment.
"""

import json
import time
import uuid
from collections import Counter, defaultdict
from contextlib import suppress
from typing import Any

from tracekit.errors import missing_extra
from tracekit.record.celery_attempts import CeleryAttempts, Event
from tracekit.record.recording import Recording, tiers

try:
    import kombu
    from celery.events.event import get_exchange
    from kombu.pidbox import Mailbox
except ImportError:
    raise missing_extra("Recording Celery", "celery") from None

_POLL_SECONDS = 0.2
_SURVEY_SECONDS = 10
_PATIENCE_SECONDS = 4  # before events that have not come are taken to be off
_TIMEOUT_SECONDS = 5
_EXPIRY_SECONDS = 60  # after this, RabbitMQ drops what a stalled recorder has not read
_WORKER_EVENTS = "Start each worker with -E, or run `celery control enable_events`."
_SENT_EVENTS = "Set task_send_sent_event = True wherever tasks are sent, or waits are unseen."


class Watcher:
    def __init__(self, url: str, options: dict[str, Any], recording: Recording) -> None:
        self.heard_at = time.time()
        self._url = url
        self._options = {"socket_timeout": _TIMEOUT_SECONDS, "max_retries": 0} | options
        self._recording = recording
        self._attempts = CeleryAttempts(recording)
        self._connection: Any = None
        self._kinds: set[str] = set()
        self._has_silent_workers = False
        self._totals: dict[str, int] = {}  # of tasks, at workers that have sent no event since
        self._replies: defaultdict[str, dict[str, Any]] = defaultdict(dict)

    def connect(self) -> None:
        self._connection = kombu.Connection(
            self._url, connect_timeout=_TIMEOUT_SECONDS, transport_options=self._options
        )
        channel = self._connection.ensure_connection(max_retries=0).channel()
        self._mailbox = Mailbox("celery", type="fanout")
        self._name = f"tracekit.{uuid.uuid4()}"
        temporary = {
            "durable": False,
            "exclusive": True,
            "auto_delete": True,
            "message_ttl": _EXPIRY_SECONDS,
        }
        queues = [
            kombu.Queue(f"celeryev.{self._name}", get_exchange(self._connection), "#", **temporary),
            kombu.Queue(self._name, self._mailbox.reply_exchange, self._name, **temporary),
        ]
        # With `on_message`, kombu decodes nothing.
        self._consumer = kombu.Consumer(channel, queues, no_ack=True, on_message=self._take)
        self._consumer.consume()
        self._producer = kombu.Producer(channel, self._mailbox.exchange, serializer="json")
        self._connected_at = self._survey_at = time.monotonic()
        self._attempts.doubt_all()
        self._totals.clear()

    def poll(self) -> None:
        until = time.monotonic() + _POLL_SECONDS
        with suppress(TimeoutError):
            while time.monotonic() < until:
                self._connection.drain_events(timeout=_POLL_SECONDS)
        if time.monotonic() >= self._survey_at:
            self._survey()
        self._attempts.write_ended()
        self._recording.write_pools(self._pools())
        if time.monotonic() > self._connected_at + _PATIENCE_SECONDS:
            self._warn_of_silence()

    def poll_last(self) -> None:
        self.poll()
        self._warn_of_silence()
        self._consumer.cancel()
        for queue in self._consumer.queues:
            queue.delete()
        self._connection.release()

    def disconnect(self) -> None:
        if self._connection:
            self._connection.collect(socket_timeout=_TIMEOUT_SECONDS)

    def write_rest(self, *, is_current: bool) -> None:
        if self._has_silent_workers or not is_current:
            self._attempts.doubt_all()
        self._attempts.write_all()

    def _survey(self) -> None:
        """Ask what `celery inspect` asks. The replies come among the events."""
        now = time.monotonic()
        is_early = now < self._connected_at + _PATIENCE_SECONDS
        self._survey_at = now + (_PATIENCE_SECONDS if is_early else _SURVEY_SECONDS)
        self._totals = {name: n for name, n in self._totals.items() if name in self._replies}
        self._replies.clear()
        reply_to = {"exchange": self._mailbox.reply_exchange.name, "routing_key": self._name}
        for method in ("stats", "active_queues"):
            question = {"method": method, "arguments": {}, "ticket": method, "reply_to": reply_to}
            self._producer.publish(question)

    def _take(self, message: Any) -> None:
        self.heard_at = time.time()
        if message.content_type != "application/json":
            self._recording.warn_once(
                "Messages that are not JSON are left unread. Jobs need event_serializer = 'json', "
                "and pools need task_serializer = 'json'."
            )
            return
        try:
            body = json.loads(message.body)
            if method := message.headers.get("ticket"):
                self._take_reply(method, *body.popitem())
            else:
                for event in body if isinstance(body, list) else [body]:
                    self._take_event(event)
        except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError):
            self._recording.warn_once("Some messages are not in Celery's form, and are left out.")

    def _take_event(self, event: Event) -> None:
        kind, worker = event["type"], event["hostname"]
        if kind in ("task-sent", "task-started"):
            self._kinds.add(kind)
        if kind.startswith("task-"):
            self._totals.pop(worker, None)
            self._attempts.take(event)
        elif kind == "worker-online":
            self._survey_at = min(self._survey_at, time.monotonic() + 1)
        elif kind == "worker-offline" or event.get("active") == 0:
            self._attempts.doubt_running(worker)

    def _take_reply(self, method: str, worker: str, reply: Any) -> None:
        if method == "active_queues":
            self._replies[worker]["queues"] = sorted(str(queue["name"]) for queue in reply)
            return
        size = reply.get("autoscaler", {}).get("max") or reply["pool"]["max-concurrency"]
        self._replies[worker]["size"] = int(size)
        total = sum(reply["total"].values())
        # One task's events may still be on their way.
        if total > self._totals.setdefault(worker, total) + 1:
            self._has_silent_workers = True
            self._recording.warn_once(f"Some workers run tasks without events. {_WORKER_EVENTS}")

    def _pools(self) -> Counter[str]:
        pools: Counter[str] = Counter()
        for reply in self._replies.values():
            if queues := reply.get("queues"):
                # A worker takes from its queues in turn, so they are one tier.
                pools[tiers([queues] if len(queues) > 1 else queues)] += reply.get("size", 0)
        return pools

    def _warn_of_silence(self) -> None:
        if "task-started" not in self._kinds:
            self._recording.warn_once(f"No worker has told of a task so far. {_WORKER_EVENTS}")
        if "task-sent" not in self._kinds:
            self._recording.warn_once(f"No producer has told of a task so far. {_SENT_EVENTS}")

"""Synthetic work for real workers. Each job is given a secret that no recording may show."""

import os
import time
from pathlib import Path

import celery
from celery.exceptions import Ignore, Reject


class Trap:
    """Unpickling it makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def work(secret, seconds=0, customer=None):
    time.sleep(seconds)
    return secret


def hold(secret, gate, fails=False):
    """Run until the file `gate` is made, and then remove it."""
    while not Path(gate).exists():
        time.sleep(0.02)
    Path(gate).unlink()
    if fails:
        raise ValueError(secret)


def fail(secret):
    raise ValueError(secret)


def celery_app(url, **settings):
    app = celery.Celery(broker=url, set_as_current=False)
    app.conf.update({"task_send_sent_event": True} | settings)
    for function in (work, hold, fail):
        app.task(function, name=function.__name__, shared=False)
    app.task(work, name="=formula", shared=False)

    @app.task(name="flaky", bind=True, shared=False)
    def flaky(self, secret, countdown):
        if self.request.retries < 2:
            raise self.retry(countdown=countdown)

    @app.task(name="ignored", shared=False)
    def ignored(secret):
        raise Ignore

    @app.task(name="rejected", acks_late=True, shared=False)
    def rejected(secret, mark):
        if not Path(mark).exists():
            Path(mark).touch()
            raise Reject(requeue=True)

    return app


if "SYNTHETIC_BROKER" in os.environ:
    app = celery_app(os.environ["SYNTHETIC_BROKER"])

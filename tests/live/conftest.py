import sys
import threading
from contextlib import contextmanager

import pytest

from tracekit.live import executor


@pytest.fixture
def pass_time(monkeypatch):
    """The executor's clock moves only when this is called."""
    now = [0.0]
    monkeypatch.setattr(executor, "perf_counter", lambda: now[0])

    def pass_time(seconds):
        now[0] += seconds

    return pass_time


@pytest.fixture
def hurried():
    """Threads take turns as often as they can, to bring out races."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(usual)


@pytest.fixture
def held():
    """Inside `with held(pool):`, the pool's one worker is busy, so that calls wait."""

    @contextmanager
    def hold(pool):
        started, released = threading.Event(), threading.Event()
        running = pool.submit(lambda: (started.set(), released.wait()))
        started.wait()
        try:
            yield running
        finally:
            released.set()

    return hold

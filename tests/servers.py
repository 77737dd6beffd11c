"""Real servers on loopback, for the tests and benchmarks that need one."""

import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any

import pytest


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def wait_until(condition: Callable[[], Any], seconds: float = 60) -> Any:
    """The first true value that `condition` returns. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "what was waited for never happened"
        time.sleep(0.05)
    return value


@contextmanager
def redis_server(*options: str, port: int | None = None) -> Iterator[str]:
    """Yield the URL of an empty Redis, started with `options`. Give `port` to restart one."""
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server")
    port = port or free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", *options]
    with (
        TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as server,
    ):
        try:
            wait_until(lambda: server.poll() is not None or _is_listening(port))
            assert server.poll() is None, "redis-server did not start"
            yield f"redis://127.0.0.1:{port}/0"
        finally:
            server.kill()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0

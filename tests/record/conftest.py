import csv
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.servers import wait_until

ROOT = Path(__file__).parents[2]


@pytest.fixture
def start(tmp_path):
    """Start a Python module, which is killed with its children when the test ends."""
    processes = []

    def start(*arguments, output=subprocess.DEVNULL, **variables):
        process = subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT)} | variables,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        processes.append(process)
        return process

    yield start
    for process in processes:
        with suppress(ProcessLookupError):  # its children may outlive it
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture
def recorder(start, tmp_path):
    """Start the real command, and wait until it watches."""
    return lambda *arguments: Recorder(start, tmp_path, arguments)


class Recorder:
    def __init__(self, start, folder, arguments):
        self.file, self._screen = folder / "jobs.csv", folder / "screen.txt"
        with self._screen.open("w") as screen:
            self.process = start("tracekit", "record", *arguments, output=screen)
        self.wait_to_say("Recording")

    @property
    def screen(self):
        return self._screen.read_text()

    @property
    def pools(self):
        file = self.file.with_suffix(".pools.toml")
        return file.read_text() if file.exists() else ""

    def rows(self, **wanted):
        with self.file.open(newline="") as file:
            return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]

    def wait_for(self, count=1, **wanted):
        wait_until(lambda: len(self.rows(**wanted)) >= count or self.process.poll() is not None)
        return self.rows(**wanted)

    def wait_to_say(self, words):
        wait_until(lambda: words in self.screen or self.process.poll() is not None)
        assert words in self.screen

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        assert self.process.wait() == 0, self.screen
        assert "Traceback" not in self.screen
        assert "secret" not in self.screen + self.file.read_text() + self.pools

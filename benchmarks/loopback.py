"""Real `dask scheduler` and `dask worker` processes on loopback. The tests use them too."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Self

from distributed import Client

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.processes: list[subprocess.Popen[bytes]] = []
        card = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", card)
        while not (card.exists() and card.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(card.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def start(self, *arguments: object) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.processes.append(process)
        return process

    def add_workers(self, count: int, *options: object) -> list[subprocess.Popen[bytes]]:
        present = len(self.client.nthreads())
        arguments = ["worker", self.address, "--nthreads", "1", "--no-nanny", *options]
        workers = [self.start(*arguments) for _ in range(count)]
        self.client.wait_for_workers(present + count)
        return workers

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close(timeout=2)
        for process in self.processes:
            process.kill()
            process.wait()

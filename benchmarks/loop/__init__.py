"""Whether real Celery and RQ, set up as `advise` prints, wait as long as it foretold."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.figure import Figure
from benchmarks.loop import rabbitmq, work
from benchmarks.loop.stages import Run, advice_on, as_printed, measured, recordings

SECONDS = 120
# Each workload's options for `advise`, and the remedies that are deployed on it.
LOOPS = {work.rushes: ([], ["levels", "reserve"]), work.floods: (["--tenant", "tenant"], ["fair"])}
WAITS = {"mean_wait": "mean wait", "typical_tenant_wait": "typical tenant"}


def measure() -> Iterator[Figure]:
    if not shutil.which("redis-server"):
        print("  This group is not measured. It needs redis-server.")
        return
    with TemporaryDirectory() as name, ExitStack() as stack:
        folder, hosts = Path(name), []
        if rabbitmq.SERVER:
            hosts = stack.enter_context(rabbitmq.rabbitmq_server(folder / "broker", 2 * len(LOOPS)))
        else:
            print("  RabbitMQ is not measured. It needs rabbitmq-server.")
        yield from _loops(folder, hosts)
    yield Figure("The machine's load, over the last minute", os.getloadavg()[0], "processes")


def _loops(folder: Path, hosts: list[str]) -> Iterator[Figure]:
    systems = {"Celery": "celery", "RQ": "rq"} | ({"RabbitMQ": "celery"} if hosts else {})
    before = {
        (system, workload): Run(
            folder / system / workload.__name__,
            library,
            workload(SECONDS),
            hosts.pop() if system == "RabbitMQ" else None,
        )
        for system, library in systems.items()
        for workload in LOOPS
    }
    recordings(list(before.values()))

    after, foretold = [], []
    for (system, workload), run in before.items():
        options, kinds = LOOPS[workload]
        screen, found = advice_on(run, *options)
        for kind in kinds:
            if run.rabbitmq and kind == "reserve":  # a worker's queues have no order there
                continue
            remedy = found.remedy(kind)
            assert remedy, screen
            deployment, host = as_printed(run, screen, found, remedy), run.rabbitmq and hosts.pop()
            after.append(Run(folder / system / kind, run.library, run.jobs, host, deployment))
            foretold.append((f"{system}, {kind}", found.changes.before, remedy.after))

    for (label, today, waits), recording in zip(foretold, recordings(after), strict=True):
        for field in (field for field in WAITS if field in waits):
            expected, real = waits[field], measured(recording)[field]
            yield Figure(
                f"{label}, synthetic, {WAITS[field]} of {today[field]:.2f} s: "
                f"{expected:.3f} foretold, {real:.3f} measured",
                abs(real / expected - 1) * 100,
                "% apart",
                at_most=10,
            )

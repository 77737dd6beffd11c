"""Compilation of kernels on spare cores, the first time that their policies are used.

numba compiles one function at a time in a process. So the main process replays a toy workload under
each policy in turn, while subprocesses go through the list backwards and fill the kernel cache.
A subprocess that fails costs only time.
"""

import gc
import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from tracekit.engine.jit import IS_TUNED
from tracekit.engine.kernel_cache import marker
from tracekit.engine.lookup import choose
from tracekit.engine.policy import Policy, Workload
from tracekit.table import Jobs

_MOST_PROCESSES = 3  # each compiles the shared structures again, so more would gain little
_PATIENCE = 10  # seconds
_JOBS = 2000  # enough for Gittins to learn from
# The policies at each end share a kind of pool, so only one process has to compile it.
_ORDER = ("ps", "srpte+ps", "psbs", "fspe+ps", "others", "fspe+las", "las", "srpt-b", "srpte+las")


class KernelNeeds(NamedTuple):
    """The features of a queueing system that decide which kernels a policy needs."""

    several_servers: bool = False
    weighted: bool = False
    wide: bool = False


Use = tuple[str, KernelNeeds]  # a policy's name, and where it runs
Wait = Callable[[], None]


@contextmanager
def warming_up(uses: Iterable[tuple[Policy, KernelNeeds]], spare_cores: int) -> Iterator[bool]:
    """Compile in subprocesses at once, and here after the block. Yield whether any started."""
    spare_cores = spare_cores if IS_TUNED else 0  # two processes can corrupt numba's own cache
    built_in = [(_family(policy.name), system) for policy, system in uses if not policy.fingerprint]
    new = [use for use in dict.fromkeys(built_in) if spare_cores > 0 and _is_new(use)]
    new.sort(key=lambda use: _ORDER.index(use[0] if use[0] in _ORDER else "others"))
    count = min(spare_cores, _MOST_PROCESSES, len(new) - 1)
    with ExitStack() as processes:
        for number in range(count):
            first = len(new) * number // count
            _start((new[first:] + new[:first])[::-1], processes)
        yield count > 0
        for use in new:
            compile_kernels(*use)
            _mark(use)


@contextmanager
def compiling_ahead(use: Use, spare_cores: int) -> Iterator[Wait | None]:
    """Compile a policy that may soon be needed. If a subprocess starts, yield what waits for it."""
    with ExitStack() as stack:
        process = None
        if IS_TUNED and spare_cores > 0 and _is_new(use):
            _mark(use)  # so that a wrong guess is made only once
            process = _start([use], stack)

        yield partial(_wait, process) if process else None


def _wait(process: "subprocess.Popen[bytes]") -> None:
    with suppress(subprocess.TimeoutExpired):
        process.wait(_PATIENCE)


def _mark(use: Use) -> None:
    with suppress(OSError):
        cast(Path, marker(use)).touch()


def _is_new(use: Use) -> bool:
    file = marker(use)
    return file is not None and not os.access(file, os.F_OK)


def _family(name: str) -> str:
    """The name under which a policy is compiled: a scale or a share changes no kernel."""
    return re.sub(r"(boost|fair):.*", r"\1:1", name)


def _start(uses: list[Use], stack: ExitStack) -> "subprocess.Popen[bytes] | None":
    """The process is killed when the stack closes. There is none if it cannot be started."""
    # With -P and these paths, it imports the very modules that this process does.
    command = [sys.executable or "", "-P", "-m", __name__, json.dumps(uses)]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    nowhere = subprocess.DEVNULL
    try:
        process = subprocess.Popen(command, env=env, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    except OSError:
        return None
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


def compile_kernels(name: str, system: KernelNeeds) -> None:
    submit = np.arange(float(_JOBS))
    size, one_or_two = 1 + submit % 5, 1 + submit % 2
    weight, width = one_or_two if system.weighted else None, one_or_two if system.wide else None
    jobs = Jobs(submit, size, size + 1, weight, width, np.zeros(_JOBS, np.int64))
    Workload(jobs, 2 if system.several_servers else 1).replay(choose(name).play)


if __name__ == "__main__":
    gc.disable()  # it is short-lived, and compiling makes millions of objects
    for name, system in json.loads(sys.argv[1]):
        compile_kernels(name, KernelNeeds(*system))

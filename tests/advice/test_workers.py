"""Synthetic pools whose workers poll, restart, or come and go."""

import numpy as np
import pytest

import tracekit as tk
from tests.advice.logs import as_run, jobs


def in_order(table, workers, start_on, pause_after=lambda count: 0):
    """Each job goes to the worker that can start it first."""
    free, ran, waits = np.zeros(workers), np.zeros(workers, int), []
    for submit, size in zip(table["submit"], table["size"], strict=True):
        starts = start_on(free, submit)
        worker = starts.argmin()
        ran[worker] += 1
        free[worker] = starts[worker] + size + pause_after(ran[worker])
        waits.append(starts[worker] - submit)
    return table.assign(wait=waits)


def with_counts(table, count_at):
    """`count_at` is asked every five seconds, with the time, the count and the jobs waiting."""
    submit, size = table["submit"].to_numpy(), table["size"].to_numpy()
    free, count, starts, names = np.zeros(12), 4, [], []
    for now in np.arange(0, 2 * submit[-1], 5.0):
        changed = count_at(now, count, np.searchsorted(submit, now) - len(starts))
        free[count:changed], count = np.maximum(free[count:changed], now), changed
        while (job := len(starts)) < len(submit):
            worker = free[:count].argmin()
            if (start := max(free[worker], submit[job])) >= now + 5:
                break
            free[worker] = start + size[job]
            starts.append(start)
            names.append(f"worker-{worker}")
    return table.assign(wait=np.array(starts) - submit, worker=names)


@pytest.mark.parametrize("seed", range(6))
def test_workers_that_restart_are_all_counted(seed):
    table = jobs(seed, count=6000, servers=8, load=0.7)
    log = in_order(table, 8, np.maximum, lambda count: 4.0 * (count % 20 == 0))
    assert tk.advise(log).servers == 8


@pytest.mark.parametrize("seed", range(3))
def test_a_target_below_the_wait_for_a_poll_is_doubted(seed):
    def at_next_poll(free, submit):
        return free + 2 * np.ceil(np.maximum(submit - free, 0) / 2)

    table = jobs(seed, servers=8)
    assert "poll" in str(tk.advise(in_order(table, 8, at_next_poll), target="p95=0.5s"))
    assert "poll" not in str(tk.advise(as_run(table, 8), target="p95=0.5s"))


@pytest.mark.parametrize("seed", range(3))
def test_a_pool_that_scales_by_its_queue_is_unsure(seed):
    def by_length(now, count, waiting):
        return min(count + 2, 12) if waiting > 10 else max(count - (now % 60 == 0), 2)

    advice = tk.advise(with_counts(jobs(seed, count=30_000, servers=6), by_length))
    assert (advice.verdict, advice.best) == ("unsure", None)
    assert "autoscaler" in str(advice)


@pytest.mark.parametrize("seed", range(3))
def test_a_brief_overlap_is_not_todays_count(seed):
    log = with_counts(jobs(seed), lambda now, *_: 8 if 300 <= now < 340 else 4)
    advice = tk.advise(log, platform="rq")
    assert (advice.servers, advice.is_autoscaled) == (4, False)
    assert "-n 8" not in str(advice)

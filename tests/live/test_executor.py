import asyncio
import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

import tracekit as tk


def taught(scale):
    priorities = tk.Priorities(scale)
    priorities.record("long", 100)
    priorities.record("short", 1)
    return priorities


def test_a_short_call_passes_a_long_one_only_within_its_boost(held, pass_time):
    order = []
    with tk.Executor(1, priorities=taught(10)) as pool, held(pool):
        for gap, key in [(0, "long"), (23, "short"), (1, "short")]:  # the boost is 23.5 s
            pass_time(gap)
            pool.submit_as(key, order.append, key)
    assert order == ["short", "long", "short"]


@pytest.mark.parametrize("scale", [None, 5])
def test_it_learns_from_calls_even_if_they_fail(held, pass_time, scale):
    order = []

    def run(seconds):
        pass_time(seconds)
        order.append(seconds)
        raise OSError

    with tk.Executor(1, scale=scale) as pool:
        for seconds in (8, 1):
            pool.submit_as(("run", seconds), run, seconds).exception()
        with held(pool):
            for seconds in (8, 1, 8, 1):
                pool.submit_as(("run", seconds), run, seconds)
    assert order[2:] == [1, 1, 8, 8]
    assert pool.priorities.estimate(("run", 8)) == 8
    assert (pool.priorities.scale == 5) == (scale == 5)


def test_as_its_own_scale_grows_with_the_waits_like_calls_keep_their_order(pass_time):
    order = []

    def run(number):
        pass_time(1)
        order.append(number)
        for later in (2 * number, 2 * number + 1):
            if later < 1000:
                pool.submit(run, later)

    with tk.Executor(1) as pool:
        pool.submit(run, 1)
        while len(order) < 999:
            time.sleep(0.001)
    assert order == sorted(order)
    assert 125 < pool.priorities.scale < 500  # the mean sojourn is about 250 s


def test_a_key_is_the_name_of_the_function_inside_any_wrapping(tmp_path):
    class Proxy:
        def __getattr__(self, name):
            return self

        def __call__(self):
            pass

    async def main():
        pool = tk.Executor(1, log=tmp_path / "calls.csv")
        asyncio.get_running_loop().set_default_executor(pool)
        await asyncio.to_thread(abs, 1)
        for function in (partial(divmod, 1, 2), "".upper, Proxy()):
            pool.submit(function).result()

    asyncio.run(main())
    names = [line.split(",")[-1] for line in (tmp_path / "calls.csv").read_text().splitlines()]
    assert names == ["key", "abs", "divmod", "upper", "Proxy"]


def test_it_orders_calls_in_front_of_a_process_pool():
    spawning = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawning) as processes:
        with tk.Executor(1, priorities=taught(100), executor=processes) as pool:
            pool.submit(time.sleep, 0.2)
            long, short = (pool.submit_as(key, time.monotonic) for key in ("long", "short"))
            assert pool.submit(os.getpid).result() != os.getpid()
            assert isinstance(pool.submit(divmod, 1, 0).exception(), ZeroDivisionError)
            assert "pickle" in str(pool.submit(lambda: 0).exception())
        assert short.result() < long.result()
        assert processes.submit(abs, -1).result() == 1


def test_it_orders_calls_in_front_of_dask():
    distributed = pytest.importorskip("distributed")
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.Client(
            n_workers=1, threads_per_worker=1, processes=False, **loopback
        ) as client,
        tk.Executor(1, priorities=taught(100), executor=client.get_executor(pure=False)) as pool,
    ):
        pool.submit(time.sleep, 0.2)
        long, short = (pool.submit_as(key, time.monotonic) for key in ("long", "short"))
        assert short.result() < long.result()


def test_pools_in_front_of_another_executor_leave_no_exit_hooks():
    hooks = []
    with ThreadPoolExecutor(1) as behind:
        for _ in range(20):
            tk.Executor(1, executor=behind).shutdown()
            hooks.append(len(threading._threading_atexits))
    assert len(set(hooks)) == 1


def test_calls_fail_with_the_cause_once_the_executor_behind_is_shut_down():
    with ThreadPoolExecutor(1) as behind:
        pool = tk.Executor(1, executor=behind)
    with pool, pytest.raises(RuntimeError, match="after shutdown"):
        pool.submit(int).result()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scale": 0}, "above 0"),
        ({"share": 0}, "above 0"),
        ({"priorities": tk.Priorities(1), "share": 1}, "not both"),
        ({"priorities": "advice.json"}, "Priorities.load"),
        ({"priorities": tk.Priorities(1), "scale": 1}, "not both"),
        ({"executor": ProcessPoolExecutor, "max_workers": 1}, "must be a concurrent"),
        ({"executor": ThreadPoolExecutor()}, "give max_workers"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(tk.TracekitError, match=words):
        tk.Executor(**options)

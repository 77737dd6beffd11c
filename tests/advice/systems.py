"""Synthetic logs of random set-ups, from a simulator that shares no code with the engine."""

import heapq
import itertools

import numpy as np
import pandas as pd

SHAPES = ("plain", "shared", "tiers", "dedicated", "reserved", "growing", "nodes", "mixed")


def random_setup(seed):
    """The set-up, the workers kept busy by each queue, and the slots of each named worker."""
    draws, shape = np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    many, few, load = (
        int(draws.integers(3, 11)),
        int(draws.integers(1, 4)),
        draws.uniform(0.78, 0.9),
    )
    a, b, c = draws.dirichlet([8, 8, 8]) * load * many
    pools, busy = {
        "plain": ([(many, [["a"]])], {"a": a + b + c}),
        "shared": ([(many, [["a", "b", "c"]])], {"a": a, "b": b, "c": c}),
        "tiers": (
            [(many, [["b"], ["a"], ["c"]] if few > 1 else [["c"], ["a", "b"]])],
            {"a": a, "b": b, "c": c},
        ),
        "dedicated": ([(few, [["a"]]), (many, [["b"]])], {"a": load * few, "b": load * many}),
        "reserved": ([(few, [["a"]]), (many, [["a"], ["b"]])], {"a": 0.8 * few + a, "b": b + c}),
        "growing": ([([[0, many], [-1, many + few + 1]], [["a"]])], {"a": a + b + c}),
        "nodes": ([(4 * few, [["a"]])], {"a": load * 4 * few}),
        "mixed": ([(few, [["a"]]), (many, [["c"], ["b"]])], {"a": load * few, "b": a + b, "c": c}),
    }[shape]
    setup = {
        "gap": draws.uniform(0.05, 0.3) * (draws.random() < 0.6),
        "delay": draws.uniform(0.05, 0.5) * (draws.random() < 0.4),
        "pools": [{"workers": workers, "queues": queues} for workers, queues in pools],
    }
    return setup, busy, 4 if shape == "nodes" else 1


def arrivals(seed, setup, busy, count=3000):
    """Run times have a mean of 1 s. A count that grows does so half way, as the traffic does."""
    draws, rates = (
        np.random.default_rng([seed, 1]),
        np.array(list(busy.values())) / (1 + setup["gap"]),
    )
    gaps, kind = (
        draws.exponential(1 / rates.sum(), count),
        draws.choice(3, count, p=[0.6, 0.3, 0.1]),
    )
    for pool in setup["pools"]:
        if isinstance(pool["workers"], list):
            (_, before), step = pool["workers"]
            step[0] = gaps[: count // 2].sum()
            gaps[count // 2 :] *= before / step[1]
    return pd.DataFrame(
        {
            "submit": gaps.cumsum(),
            "size": np.array([0.2, 1.2, 5.2])[kind] * draws.gamma(4, 1 / 4, count),
            "task": np.array(["ping", "mail", "report"])[kind],
            "queue": draws.choice(list(busy), count, p=rates / rates.sum()),
            "user": [f"user-{number}" for number in draws.integers(6, size=count)],
        }
    )


def run(table, setup, slots=1, pick=min, may_start=lambda job, running: True):
    """Add each job's wait and worker. Gaps are noisy, and the longest idle worker goes first."""
    draws, events, ticket = np.random.default_rng(0), [], itertools.count()
    for number, pool in enumerate(setup["pools"]):
        steps = pool["workers"] if isinstance(pool["workers"], list) else [[0, pool["workers"]]]
        for slot in range(steps[-1][1]):
            joins = next(time for time, count in steps if slot < count)
            events.append(
                (joins, next(ticket), (f"w{number}-{slot // slots}", pool["queues"]), None)
            )
    submit, size, queue = (table[name].tolist() for name in ("submit", "size", "queue"))
    events += [(at + setup["delay"], next(ticket), None, job) for job, at in enumerate(submit)]
    heapq.heapify(events)
    idle, waiting, running, wait, ran = [], [], set(), {}, {}
    while events:
        now, _, worker, job = heapq.heappop(events)
        running.discard(job)
        idle.append(worker) if worker else waiting.append(job)
        for worker in list(idle):
            tiers = (
                [j for j in waiting if queue[j] in tier and may_start(j, running)]
                for tier in worker[1]
            )
            if found := next(filter(None, tiers), None):
                job = pick(found)
                waiting.remove(job)
                idle.remove(worker)
                running.add(job)
                wait[job], ran[job] = now - submit[job], worker[0]
                free = now + size[job] + setup["gap"] * draws.gamma(9, 1 / 9)
                heapq.heappush(events, (free, next(ticket), worker, job))
    return table.assign(wait=pd.Series(wait), worker=pd.Series(ran))


def is_found(found, true):
    def shape(setup):
        return sorted(
            (
                list(map(sorted, pool["queues"])),
                np.reshape(pool["workers"], (-1,))[1::2].tolist() or [pool["workers"]],
            )
            for pool in setup["pools"]
        )

    is_near = all(abs(found[part] - true[part]) <= 0.2 * true[part] for part in ("gap", "delay"))
    return is_near and shape(found) == shape(true) and not found["routes"] and "order" not in found

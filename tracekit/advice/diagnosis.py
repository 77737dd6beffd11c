"""What a log shows with no replay: what it lacks, and whose jobs held the workers."""

from typing import Any, NamedTuple

import numpy as np

from tracekit.advice import dependence
from tracekit.advice.findings import Diagnosis, JobKind
from tracekit.advice.log import Log
from tracekit.advice.question import Question
from tracekit.advice.today.load import workers_at
from tracekit.advice.today.system import System
from tracekit.advice.today.times import Spells, Times, rows_by_code
from tracekit.engine.setup.parts import Pool
from tracekit.engine.setup.routes import Labels
from tracekit.support.description import hidden_queue
from tracekit.table import Floats, Ints, about, has_estimates

SIZE_CLASSES = {"Shortest half": 0.5, "Medium 40%": 0.9, "Long 9%": 0.99, "Longest 1%": 1.0}

_MOST_KINDS, _MOST_QUEUES, _TIME_BINS = 8, 6, 150
_FLOOD = 1 / 3  # of the waiting of other values' jobs


class Blame(NamedTuple):
    idle: float  # the seconds of waiting that are charged to idle workers
    of_jobs: Floats  # and to each job that held a worker


def diagnose(system: System, question: Question) -> Diagnosis:
    log, trace = system.log, about(system.log.table)
    wait, has_waits = system.real_waits, bool(log.has_wait.any())
    times = Times.of(log, wait)
    blame, waited = _blame(system, times, np.ones(len(log))), float(wait.sum())
    key = log.keys.tenant or log.keys.task or next(filter(log.keys.may_show, log.keys.usable), None)
    never_started, is_hidden = trace.get("unfinished", {}).get("waiting", 0), hidden_queue(trace)
    kinds = log.router.labels(key) if key else size_classes(log.jobs.run_time)
    cautions = [trace.get("clock_doubt"), *trace.get("cautions", [])]
    return Diagnosis(
        jobs=int(log.counted.sum()),
        mean_run_time=float(log.jobs.run_time.mean()),
        zero_share=float((log.jobs.size == 0).mean()),
        rescaled=question.rescales,
        synthetic=bool(trace.get("synthetic")),
        has_estimates=has_estimates(log.table),
        cautions=list(dict.fromkeys(filter(None, cautions))),
        hidden_queue=is_hidden,
        tick=log.tick,
        never_started=never_started,
        lost_jobs=max(sum(trace.get("lost_work", {}).values()) - never_started, 0),
        lost_attempts=trace.get("lost_attempts", 0),
        repeats=trace.get("repeats", 0),
        missed_seconds=float(sum(until - since for since, until in trace.get("holes", []))),
        idle_share=min(blame.idle / waited, 1.0)
        if waited and has_waits and not is_hidden
        else None,
        kinds=_kinds(log, kinds, blame.of_jobs, waited),
        kinds_by=key,
        task_key=log.keys.task,
        flood_key=None if log.keys.tenant else _flood_key(system, times, blame),
        ceiling=dependence.ceiling(times, system.setup.most_workers) if has_waits else None,
        is_autoscaled=has_waits and dependence.is_autoscaled(system.setup, times),
        slowdown_when_full=dependence.slowdown_when_full(log, times),
        spread_of_speeds=dependence.spread_of_speeds(system),
        timeline=_timeline(system, times),
    )


def size_classes(run_time: Floats) -> Labels:
    ends = [round(share * len(run_time)) for share in SIZE_CLASSES.values()]
    ranks = np.empty(len(run_time), np.int64)
    ranks[np.argsort(run_time, kind="stable")] = np.arange(len(ranks))
    return Labels(np.searchsorted(ends, ranks, "right"), list(SIZE_CLASSES))


def _blame(system: System, times: Times, weight: Floats) -> Blame:
    """As many waiting jobs as free workers could run are charged to those workers.

    The rest are charged to the running jobs, in equal parts. A job's wait counts `weight` times.
    """
    idle, of_jobs = 0.0, np.zeros(len(weight))
    for group in system.setup.groups():
        rows = np.flatnonzero(system.queues.among(group))
        if not len(rows):
            continue
        own = times.where(rows)
        spells, width = Spells(own.submit, own.start, own.end), own.width
        came, started, ended = spells.places
        waiting, busy = spells.count(came, started), spells.count(started, ended, width)
        could_start = np.zeros(len(waiting))
        for pools, ran in _pools_that_ran(system, group, rows):
            may_run = system.queues.among(pools[0].served if ran is not None else group)[rows]
            held = busy if ran is None else spells.count(started[ran], ended[ran])
            free = (workers_at(pools, spells.edges[:-1]) - held).clip(0)
            if width is not None:  # as many as fit, at the waiting jobs' mean width
                free = free * waiting // spells.count(came, started, width).clip(1)
            could_start += np.minimum(free, spells.count(came[may_run], started[may_run]))
        idle_part = np.minimum(could_start, waiting) / waiting.clip(1)
        weighed = spells.count(came, started, weight[rows])
        idle += float((idle_part * weighed) @ spells.seconds)
        each = spells.integral((1 - idle_part) * weighed / busy.clip(1))
        of_jobs[rows] = (each[ended] - each[started]) * (1 if width is None else width)
    return Blame(idle, of_jobs)


def _pools_that_ran(system: System, group: list[str], rows: Ints) -> list[tuple[list[Pool], Any]]:
    """Each set of like pools, with the places among `rows` of its jobs. None stands for all."""
    pools, workers = system.setup.pools_of(group), system.log.labels("worker")
    alike: dict[frozenset[str], list[Pool]] = {}
    for pool in pools:
        alike.setdefault(frozenset(pool.served), []).append(pool)
    if len(alike) == 1 or workers is None:
        return [(pools, None)]
    ran = {served: np.zeros(len(rows), bool) for served in sorted(alike, key=len)}
    for places in rows_by_code(workers.codes[rows]).values():
        took = {system.queues.names[code] for code in np.unique(system.queues.codes[rows[places]])}
        ran[next((served for served in ran if took <= served), max(ran, key=len))][places] = True
    return [(alike[served], own) for served, own in ran.items()]


def _kinds(log: Log, labels: Labels, blame: Floats, waited: float) -> list[JobKind]:
    """Those most to blame, then all the others together."""
    totals = [np.bincount(labels.codes, each) for each in (None, log.jobs.size, blame)]
    shares = np.array(totals) / [[len(log)], [log.jobs.size.sum() or 1], [waited or 1]]
    order = [code for code in np.lexsort(-shares) if shares[0, code]]
    shown, others = order[:_MOST_KINDS], order[_MOST_KINDS:]
    kinds = [
        JobKind(labels.names[code] or "(missing)", *shares[:, code].tolist()) for code in shown
    ]
    if others:
        kinds.append(JobKind(f"({len(others):,} others)", *shares[:, others].sum(axis=1).tolist()))
    return kinds


def _flood_key(system: System, times: Times, blame: Blame) -> str | None:
    """A key with one value that caused much of the others' waiting."""
    log, wait = system.log, times.wait
    for key in log.keys.owners:
        codes, names = log.router.labels(key)
        caused = np.bincount(codes, blame.of_jobs)
        least = max(_FLOOD, 2.5 / len(names))
        if caused.max() >= least * wait.sum() > 0:
            is_other = codes != caused.argmax()
            to_others = _blame(system, times, is_other.astype(float)).of_jobs[~is_other].sum()
            if to_others >= least * wait[is_other].sum() > 0:
                return key
    return None


def _timeline(system: System, times: Times) -> dict[str, Any]:
    """In equal spells, the mean counts of waiting jobs in each queue, and of busy workers."""
    first = times.submit[system.log.counted.argmax()]
    span = float(times.end.max() - first) or 1.0
    step = span / _TIME_BINS

    def mean_count(since: Floats, until: Floats, weight: Floats | None = None) -> list[float]:
        level = np.zeros(_TIME_BINS + 2)
        for moments, sign in ((since, 1), (until, -1)):
            part, whole = np.modf(((moments - first) / step).clip(0, _TIME_BINS))
            for spell, share in ((whole, 1 - part), (whole + 1, part)):
                amount = share if weight is None else share * weight
                level += sign * np.bincount(spell.astype(np.int64), amount, len(level))
        return [max(round(float(own), 3), 0.0) for own in level.cumsum()[:_TIME_BINS]]

    codes, names = system.queues
    waited = np.bincount(codes, times.wait + 1e-300)
    shown = [code for code in np.argsort(-waited, kind="stable")[:_MOST_QUEUES] if waited[code]]
    rows = {names[code]: codes == code for code in shown} | {"(others)": ~np.isin(codes, shown)}
    waiting = {n: mean_count(times.submit[r], times.start[r]) for n, r in rows.items() if r.any()}
    busy = mean_count(times.start, times.end, times.width)
    workers = workers_at(system.setup.pools, first + step * (np.arange(_TIME_BINS) + 0.5))
    return {"seconds": span, "waiting": waiting, "busy": busy, "workers": workers.tolist()}

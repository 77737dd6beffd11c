"""Today's set-up: from a file, from a count that is stated, or from the log itself."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from tracekit.advice.findings import ServersFrom
from tracekit.advice.log import Log
from tracekit.advice.question import Question
from tracekit.advice.today.fit import Fit
from tracekit.advice.today.occupancy import workers_seen
from tracekit.advice.today.system import System
from tracekit.advice.today.times import Times
from tracekit.engine.lookup import choose
from tracekit.engine.setup.file import read_setup
from tracekit.engine.setup.parts import LEAD, Pool, Range, Setup
from tracekit.errors import UsageError, warn
from tracekit.table import checked_jobs, has_estimates


def todays_setup(
    log: Log, question: Question, reported: Setup | None, threads: Executor
) -> tuple[Setup, ServersFrom]:
    """`reported` has the pools that the workers told a recorder of."""
    if question.setup is not None:
        return checked_against(read_setup(question.setup), log), "setup"
    stated = question.servers or log.table.attrs.get("servers")
    if log.is_wide or not log.has_wait.any():
        setup, origin = _plain_pool(log)
    else:
        serves_all = reported and set(log.queues.present()) <= set(reported.queues)
        reported = reported if serves_all and not stated else None
        setup, origin = Fit(log, threads).find(reported, one_pool=bool(stated))
    if stated:
        checked_jobs(log.table, stated)  # none may be wider than that
        setup = replace(setup, pools=[replace(setup.pools[0], workers=stated)])
        origin = "option" if question.servers else "header"
    return setup, origin


def checked_against(setup: Setup, log: Log) -> Setup:
    """A user's set-up, checked against the log, with the queues of every pool spelled out."""
    if log.is_wide:
        return _for_a_cluster(setup, log)
    needs_estimates = choose(setup.order).needs == "estimates" or setup.uses_leads
    estimates = setup.estimates
    if needs_estimates and not (estimates.keys or estimates.are_fixed or has_estimates(log.table)):
        raise UsageError(
            "This set-up needs estimates of run time, and the log has none. Name the keys to "
            'predict them by, with a line such as: estimates = { keys = ["task"] }'
        )
    for number, route in enumerate(setup.routes, start=1):
        for column, test in route.where.items():
            is_tested = not isinstance(test, Range) and column != LEAD
            if is_tested and not (labels := log.router.labels(column)).among(test).any():
                known = f", only {', '.join(labels.names[:6])}" * log.keys.may_show(column)
                warn(f"Route {number} fits no job: {column} has none of its values{known}.")
    return setup.serving(System(log, setup).queues.present())


def _for_a_cluster(setup: Setup, log: Log) -> Setup:
    if not setup.is_one_pool or setup.routes or setup.gap or setup.delay:
        raise UsageError(
            "Some jobs need several processors at once, so the set-up can only be one pool with a "
            "fixed count. To advise on one partition, use --where partition=NAME."
        )
    checked_jobs(log.table, setup.workers)
    order = "easy" if setup.order == "fifo" else setup.order
    pool = replace(setup.pools[0], queues=[log.queues.present()])
    return replace(
        setup, order=order if order.startswith("easy") else f"easy:{order}", pools=[pool]
    )


def _plain_pool(log: Log) -> tuple[Setup, ServersFrom]:
    times = Times.recorded(log) if log.has_wait.any() else Times.of(log, np.zeros(len(log)))
    seen, widest = workers_seen(times), 1 if log.jobs.width is None else int(log.jobs.width.max())
    pool = Pool(max(seen or times.at_once()[1], widest), [log.queues.present()])
    return Setup([pool], order="easy" if log.is_wide else "fifo"), "waits" if seen else "peak"

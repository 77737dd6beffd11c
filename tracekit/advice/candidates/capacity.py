"""What other counts of workers would do."""

import itertools
import math

from tracekit.advice.candidates.trial import Trial
from tracekit.advice.findings import Capacity, Today, Waits
from tracekit.calibration import fewest_servers, load_at


def capacity(trial: Trial, today: Today, *, helps: bool) -> Capacity:
    widths = trial.system.log.jobs.width
    added = 1 if widths is None else int(widths.min())
    return Capacity(
        fewest_servers=_fewest_for_todays_waits(trial, today) if helps else today.servers,
        one_more_server=_waits(trial, today.baseline, today.servers + added),
        servers_added=added,
    )


def _waits(trial: Trial, policy: str, servers: int) -> Waits:
    system = trial.system
    return Waits.of(system.replay(policy, trial.estimate, servers)[system.log.second_half])


def _fewest_for_todays_waits(trial: Trial, today: Today) -> int:
    """It may be more than now. Fewer never count if they cannot keep up with the work."""

    def is_enough(servers: int) -> bool:
        waits, limit = _waits(trial, trial.policy, servers), today.before
        return waits.mean_wait <= limit.mean_wait and waits.p99_wait <= limit.p99_wait

    jobs = trial.system.log.jobs
    busy, widest = load_at(jobs, 1) or math.inf, 1 if jobs.width is None else jobs.width.max()
    enough = next(filter(is_enough, (today.servers * 2**n for n in itertools.count())))
    least = min(max(busy + 1, widest), enough) if enough == today.servers else today.servers + 1
    return fewest_servers(range(int(least), enough), is_enough) or enough

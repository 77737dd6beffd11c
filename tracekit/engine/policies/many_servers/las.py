"""Least attained service: tiers take servers in order, and one that catches the next joins it."""

from math import inf

from tracekit.engine.jit import at, helper, in_registers, kernel
from tracekit.engine.policies.many_servers.sharing import rise_in, time_to_rise
from tracekit.engine.policy import Workload
from tracekit.engine.structures.sums import minus
from tracekit.engine.structures.tiers import NO_TIER, Tiers, new_tiers
from tracekit.engine.timeline import Timeline


def las(jobs: Workload, time: Timeline) -> None:
    _least_attained_first(time, jobs.servers, new_tiers(jobs))


@kernel
def _least_attained_first(time: Timeline, servers: int, tiers: Tiers) -> None:
    time, tiers = in_registers((time, tiers))
    now, boundary = time.now, tiers.boundary
    for job in range(len(tiers.size)):
        time.arrive(job)
        has_room = boundary.partial == NO_TIER and boundary.full < servers
        if has_room and tiers.size[job] < now.left:
            time.sojourn[job] = tiers.size[job]
        else:
            tiers.admit(now, job)
        if boundary.full > servers:
            tiers.slow_down(tiers.level_at_full_rate(now, tiers.partial().younger))
        while True:
            while boundary.partial != NO_TIER and boundary.full + tiers.partial().jobs <= servers:
                tiers.speed_up(now)
            if not _play_next_event(time, servers, tiers):
                break


@helper
def _play_next_event(time: Timeline, servers: int, tiers: Tiers) -> bool:
    """Advance to the next event. Return False if there is none before the next arrival."""
    now, first, tier = time.now, tiers.ends.top(), tiers.partial()
    end_at = rise_at = catch_at = inf
    if not tiers.ends.is_empty():
        end_at = max(minus(first.key, first.low, now.arrival, 0.0), now.clock)
    moment = min(end_at, now.left)
    if tiers.boundary.partial != NO_TIER:
        share = servers - tiers.boundary.full
        target = min(tiers.size[tier.smallest], at(tiers.tiers, tier.older).level)
        rise_at = now.clock + time_to_rise(max(target - tier.level, 0.0), tier.jobs, share)
        if tier.younger != NO_TIER:
            lead = max(tier.level - tiers.level_at_full_rate(now, tier.younger), 0.0)
            catch_at = now.clock + lead * tier.jobs / (tier.jobs - share)
        moment = min(moment, rise_at, catch_at)
        rise = inf if moment == rise_at else rise_in(moment - now.clock, tier.jobs, share)
        tier.level = min(tier.level + rise, target)
    if moment == inf:
        return False
    now.clock = moment
    if moment == rise_at and tiers.size[tier.smallest] <= tier.level:
        while tier.jobs and tiers.size[tier.smallest] <= tier.level:
            time.finish(tiers.take_smallest(tiers.boundary.partial))
    elif moment == end_at:
        time.finish(tiers.take_smallest(first.job))
    elif moment == min(rise_at, catch_at):
        if moment != rise_at:
            tiers.slow_down(tier.level)
        tiers.merge_with_older()
    else:
        return False
    return True

"""A slow simulator in exact fractions, written from the policies' definitions.

It shares nothing with the kernels: at each event it asks afresh who is served.
"""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(eq=False)
class Job:
    row: int
    submit: Fraction
    size: Fraction
    estimate: Fraction
    weight: Fraction
    attained: Fraction = Fraction(0)
    done: Fraction | None = None
    virtual_done: Fraction | None = None


def least(jobs, rank):
    """The job of least rank, as a list. `min` keeps the earlier row on a tie."""
    return [min(jobs, key=rank)] if jobs else []


def all_least(jobs, rank):
    lowest = min(map(rank, jobs), default=None)
    return [job for job in jobs if rank(job) == lowest]


def attained(job):
    return job.attained


def estimated_rest(job):
    return job.estimate - job.attained


def bouncing_rank(job):
    return min(abs(estimated_rest(job)), job.estimate)


def served(policy, present, now):
    if policy == "spjf" and (started := [job for job in present if job.attained > 0]):
        return started
    if policy in ("spjf", "pspjf"):
        return least(present, lambda job: job.estimate)
    if policy == "srpt-b":
        tied = all_least(present, bouncing_rank)
        steady = [job for job in tied if not job.estimate <= job.attained < 2 * job.estimate]
        return steady[:1] or tied
    base, _, amendment = policy.partition("+")
    if base == "fifo":
        return present[:1]
    if base in ("ps", "dps"):
        return present
    if base == "las":
        return all_least(present, attained)
    if base == "srpte":
        if not amendment:
            return least(present, estimated_rest)
        late = [job for job in present if job.attained >= job.estimate]
        best = least([job for job in present if job not in late], estimated_rest)
        return best + (late if amendment == "ps" else all_least(late, attained))
    late = [job for job in present if amendment and job.virtual_done <= now]
    if late:
        return all_least(late, attained) if amendment == "las" else late
    return least(present, lambda job: job.virtual_done)


def levels(job, waiting):
    """Every attained service at which the choice might change."""
    ranks = [job.estimate + bouncing_rank(other) for other in waiting]
    return [job.size, job.estimate, 2 * job.estimate, *ranks, *map(attained, waiting)]


def completions(rows, policy):
    """Each job's completion time. `rows` are (submit, size, estimate, weight), by arrival."""
    if policy in ("srpt", "fsp"):
        return completions([(t, size, size, w) for t, size, _, w in rows], policy + "e")
    weighted = policy in ("dps", "psbs")
    jobs = [
        Job(row, *map(Fraction, (t, size, estimate, weight if weighted else 1)))
        for row, (t, size, estimate, weight) in enumerate(rows)
    ]
    policy = "fspe+dps" if policy == "psbs" else policy
    moments = [job.submit for job in jobs]
    if policy.startswith("fspe"):
        virtual = completions([(j.submit, j.estimate, 0, j.weight) for j in jobs], "dps")
        moments += virtual
        for job, moment in zip(jobs, virtual, strict=True):
            job.virtual_done = moment

    now = jobs[0].submit
    while any(job.done is None for job in jobs):
        present = [job for job in jobs if job.submit <= now and job.done is None]
        chosen = served(policy, present, now) if present else []
        total = sum(job.weight for job in chosen)
        spans = [moment - now for moment in moments if moment > now]
        waiting = [job for job in present if job not in chosen]
        for job in chosen:
            ahead = [level for level in levels(job, waiting) if level > job.attained]
            rest = min(ahead) - job.attained if job.size > 0 else 0
            spans.append(rest * total / job.weight)
        span = min(spans)
        now += span
        for job in chosen:
            job.attained += span * job.weight / total
            if job.attained == job.size:
                job.done = now
    return [job.done for job in jobs]


def sojourns(rows, policy):
    ends = completions(rows, policy)
    return [float(end - Fraction(row[0])) for row, end in zip(rows, ends, strict=True)]

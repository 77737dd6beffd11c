"""The `fair` policy's clock for each tenant, in bounded memory."""

from tracekit.live.locks import new_lock
from tracekit.live.priorities_file import LONGEST

_FEWEST_JOBS_BETWEEN_SWEEPS = 1000


class TenantClocks:
    """Virtual Clock: each job moves its tenant's clock on by its estimate, divided by the share."""

    def __init__(self, share: float) -> None:
        self.share = share
        self._clocks: dict[str, float] = {}
        self._jobs_until_sweep = 0
        self._lock = new_lock()

    def rank(self, tenant: str, now: float, estimate: float) -> float:
        """The rank of a job that arrives now. Its tenant is charged for it."""
        with self._lock:
            self._jobs_until_sweep -= 1
            if self._jobs_until_sweep < 0:
                # A clock in the past is as good as none. Sweeps are so rare as to cost O(1) a job.
                self._clocks = {name: at for name, at in self._clocks.items() if at > now}
                self._jobs_until_sweep = max(len(self._clocks), _FEWEST_JOBS_BETWEEN_SWEEPS)
            rank = max(now, self._clocks.get(tenant, now))
            self._clocks[tenant] = min(rank + estimate / self.share, LONGEST)
        return rank

"""A clock for each tenant, in Redis, for any number of producers."""

import functools
import logging
import time

from redis import ConnectionPool, Redis, RedisError

TIMEOUT = 0.5  # seconds
SCRIPT = """
local time = redis.call('TIME')
local now = time[1] + time[2] / 1e6
local rank = math.max(now, tonumber(redis.call('GET', KEYS[1])) or now)
local clock = rank + ARGV[1]
redis.call('SET', KEYS[1], clock, 'PX', math.ceil((clock - now) * 1000) + 1)
return {string.format('%.6f', rank), string.format('%.6f', rank - now)}
"""
_retry_at = 0.0


def lead(redis: Redis, tenant: object, seconds: float, share: float) -> float:
    """Charge the tenant for a job of `seconds`, and return how far ahead its clock was."""
    return rank_and_lead(redis, tenant, seconds, share)[1]


def rank_and_lead(redis: Redis, tenant: object, seconds: float, share: float) -> list[float]:
    """As `lead`, with the job's rank. While Redis is down, they are the time and 0."""
    global _retry_at
    if (started := time.monotonic()) >= _retry_at:
        try:
            client = _impatient(redis.connection_pool)
            return list(map(float, client.eval(SCRIPT, 1, f"clock:{tenant}", seconds / share)))
        except RedisError as error:
            logging.getLogger(__name__).warning("Queueing without tenants' clocks: %s", error)
            _retry_at = started + 10 * (time.monotonic() - started)  # so few jobs wait for it
    return [time.time(), 0.0]


@functools.lru_cache
def _impatient(pool: ConnectionPool) -> Redis:
    """A client of the same server that never retries, which could charge a job twice."""
    options = dict(pool.connection_kwargs)
    options.update(socket_timeout=TIMEOUT, socket_connect_timeout=TIMEOUT)
    options.update(retry=None, retry_on_error=[], retry_on_timeout=False)
    return Redis(connection_pool=ConnectionPool(pool.connection_class, **options))

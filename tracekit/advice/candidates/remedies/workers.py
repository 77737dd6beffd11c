"""One more worker, in the pool where it helps most."""

from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.engine.setup.parts import Setup


def propose(inputs: Inputs) -> Setup:
    setup, widths = inputs.search.system.setup, inputs.search.system.log.jobs.width
    added = 1 if widths is None else int(widths.min())  # as many as the narrowest job needs
    larger = [setup.with_pools(pool, pool.with_more(added)) for pool in setup.pools]
    return min(inputs.search.tried(larger), key=lambda each: each.cost).setup

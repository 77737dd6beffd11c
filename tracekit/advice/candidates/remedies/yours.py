"""The set-up that the user gave to `--try`."""

from dataclasses import replace

from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.advice.today.source import checked_against
from tracekit.engine.setup.file import read_setup
from tracekit.engine.setup.parts import QUEUE, Route, Setup
from tracekit.errors import warn


def propose(inputs: Inputs) -> Setup | None:
    """A set-up from before a change does not know the queues that the change made.

    Their jobs go back to the likeliest queue that it does know.
    """
    if inputs.to_try is None:
        return None
    system, today = inputs.whole, inputs.whole.setup
    setup = checked_against(read_setup(inputs.to_try, gap=today.gap, delay=today.delay), system.log)
    for queue in sorted(set(system.queues_under(setup).present()) - set(setup.queues)):
        by_name = [own for own in setup.queues if queue.startswith(f"{own}-")]
        beside = [own for pool in today.pools_of([queue]) for own in reversed(pool.served)]
        known = [own for own in (*by_name, *beside, *reversed(today.queues)) if own in setup.queues]
        home = known[0] if known else setup.queues[-1]
        warn(
            f"The set-up to try has no queue {queue!r}, so those jobs were put in {home!r}. "
            "To put them elsewhere, give it a route."
        )
        setup = replace(setup, routes=[*setup.routes, Route(home, {QUEUE: [queue]})])
    return setup

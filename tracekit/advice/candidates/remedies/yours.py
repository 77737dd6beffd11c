"""The set-up that the user gave to `--try`."""

import warnings
from dataclasses import replace

from tracekit.advice.today.source import applied
from tracekit.advice.today.system import System
from tracekit.engine.setup.file import SetupLike, read_setup
from tracekit.engine.setup.parts import QUEUE, Route, Setup
from tracekit.errors import TracekitWarning


def read(source: SetupLike, system: System) -> Setup:
    """A set-up from before a change does not know the queues that the change made.

    Their jobs go back to the likeliest queue that it does know.
    """
    today = system.setup
    setup = applied(read_setup(source, gap=today.gap, delay=today.delay), system.log)
    for queue in sorted(set(system.queues_under(setup).present()) - set(setup.queues)):
        by_name = [own for own in setup.queues if queue.startswith(f"{own}-")]
        beside = [own for pool in today.pools_of([queue]) for own in reversed(pool.served)]
        known = [own for own in (*by_name, *beside, *reversed(today.queues)) if own in setup.queues]
        home = known[0] if known else setup.queues[-1]
        message = (
            f"The set-up to try has no queue {queue!r}, so those jobs were put in {home!r}. "
            "To put them elsewhere, give it a route."
        )
        warnings.warn(message, TracekitWarning, stacklevel=2)
        setup = replace(setup, routes=[*setup.routes, Route(home, {QUEUE: [queue]})])
    return setup

import math
import pickle
import subprocess
import sys

import pytest

import tracekit as tk


def test_it_needs_no_heavy_library():
    program = (
        "import sys, tracekit; scheduler = tracekit.PSBS(); scheduler.arrive('a', 1);"
        "scheduler.decide(); print({'numba', 'numpy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_late_jobs_share_by_weight():
    scheduler = tk.PSBS()
    scheduler.arrive("light", 1)
    scheduler.arrive("heavy", 6, weight=3)
    assert scheduler.decide() == ({"light": 1}, 4)
    scheduler.advance(100)
    assert scheduler.decide() == ({"light": 0.25, "heavy": 0.75}, math.inf)


def test_a_cancelled_job_leaves_the_virtual_system_and_a_finished_one_stays():
    for leave, until_late in [(tk.PSBS.cancel, 2), (tk.PSBS.complete, 4)]:
        scheduler = tk.PSBS()
        scheduler.arrive("goes", 5)
        scheduler.arrive("stays", 2)
        leave(scheduler, "goes")
        assert scheduler.decide() == ({"stays": 1}, until_late)
        scheduler.advance(until_late)
        scheduler.cancel("stays")
        assert scheduler.decide() == ({}, math.inf)


def test_memory_does_not_grow_with_jobs_that_have_gone():
    scheduler, sizes = tk.PSBS(), []
    scheduler.arrive("resident", 1e9)
    for job in range(6000):
        scheduler.arrive(job, 1e12 if job % 3 == 0 else 0.25)
        scheduler.advance(job % 3 * 0.5)
        (scheduler.cancel if job % 3 == 0 else scheduler.complete)(job)
        state = {name: part for name, part in vars(scheduler).items() if name != "_tickets"}
        sizes.append(len(pickle.dumps(state)))
    assert max(sizes[3000:]) < 2 * max(sizes[:30])


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("arrive", ("here", 1)),
        ("arrive", ("new", math.nan)),
        ("arrive", ("new", 1, 0)),
        ("complete", ("absent",)),
        ("cancel", ("absent",)),
        ("advance", (-1,)),
    ],
)
def test_misuse_is_refused_and_changes_nothing(method, arguments):
    scheduler = tk.PSBS()
    scheduler.arrive("here", 2)
    with pytest.raises(tk.TracekitError):
        getattr(scheduler, method)(*arguments)
    assert scheduler.decide() == ({"here": 1}, 2)

"""Laws that hold on every input."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.engine.workloads import any_workload, sojourns
from tracekit.engine.registry import BUILT_IN

ROUNDING = 1 + 1e-9


def exactly_estimated(rows):
    return [(submit, size, size, weight) for submit, size, _, weight in rows]


@given(any_workload)
def test_no_policy_beats_srpt(rows):
    optimum = sojourns(rows, "srpt").mean()
    for policy in BUILT_IN:
        assert optimum <= sojourns(rows, policy).mean() * ROUNDING, policy


@given(any_workload)
def test_every_policy_ends_each_busy_period_at_the_same_moment(rows):
    periods = []  # [first row, end row, the moment that its work runs out]
    for row, (submit, size, _, _) in enumerate(rows):
        if not periods or submit > periods[-1][2]:
            periods.append([row, row, Fraction(submit)])
        periods[-1][1:] = row + 1, periods[-1][2] + Fraction(size)
    submit = np.array([row[0] for row in rows])
    for policy in BUILT_IN:
        sojourn = sojourns(rows, policy)
        for first, end, moment in periods:
            length = (submit[first:end] - submit[first] + sojourn[first:end]).max()
            assert_allclose(length, float(moment - Fraction(submit[first])), rtol=1e-9)


@pytest.mark.parametrize(("policy", "dominated"), [("fsp", "ps"), ("psbs", "dps")])
@given(rows=any_workload.map(exactly_estimated))
def test_dominance_with_exact_sizes(policy, dominated, rows):
    assert (sojourns(rows, policy) <= sojourns(rows, dominated) * ROUNDING).all()


@pytest.mark.parametrize("policy", BUILT_IN)
@given(rows=any_workload)
def test_pri_dominates_the_policy_that_it_follows(policy, rows):
    assert (sojourns(rows, f"pri:{policy}") <= sojourns(rows, policy) * ROUNDING).all()


@given(any_workload)
def test_pri_of_ps_is_fsp_and_of_dps_is_psbs(rows):
    assert_array_equal(sojourns(rows, "PRI:ps"), sojourns(rows, "fsp"))
    assert_allclose(sojourns(rows, "pri:dps"), sojourns(exactly_estimated(rows), "psbs"), rtol=1e-9)


@pytest.mark.parametrize("policy", ["srpte+ps", "srpte+las", "fspe+ps", "fspe+las"])
@given(rows=any_workload)
def test_amendments_change_nothing_without_underestimates(policy, rows):
    rows = [(submit, size, max(size, guess), weight) for submit, size, guess, weight in rows]
    assert_allclose(sojourns(rows, policy), sojourns(rows, policy.split("+")[0]), rtol=1e-9)


@given(any_workload, st.sampled_from([1, 0.3, 1e9]))
def test_equal_weights_change_nothing(rows, weight):
    rows = [(*row[:3], weight) for row in rows]
    assert_array_equal(sojourns(rows, "psbs"), sojourns(rows, "fspe+ps"))
    assert_array_equal(sojourns(rows, "dps"), sojourns(rows, "ps"))


@given(any_workload, st.integers(-300, 300))
def test_the_unit_does_not_matter(rows, exponent):
    unit = 2.0**exponent
    scaled = [(submit * unit, size * unit, z * unit, weight) for submit, size, z, weight in rows]
    for policy in BUILT_IN:
        assert_array_equal(sojourns(scaled, policy), sojourns(rows, policy) * unit, policy)

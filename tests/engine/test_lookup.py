"""Names of policies, and which of them apply to which kind of system."""

import pickle

import pandas as pd
import pytest

import tracekit as tk
from tracekit.engine.lookup import choose, choose_all
from tracekit.engine.registry import BUILT_IN, DESCRIPTIONS

JOBS = pd.DataFrame({"submit": [0, 0, 1], "size": [4, 2, 2], "estimate": [4, 2, 8]})
ON_ONE_SERVER = "fifo ps las srpt fsp srpte srpte+ps srpte+las fspe fspe+las psbs spjf pspjf srpt-b"


def names(policies="all", weighted=False, real_estimates=False, **model):
    chosen = choose_all(policies, weighted=weighted, real_estimates=real_estimates, **model)
    return " ".join(policy.name for policy in chosen)


def sjf(estimate):
    return estimate


@pytest.mark.parametrize(
    ("written", "name", "needs"),
    [
        ("SJF", "sjf", "sizes"),
        ("Boost:4.0", "boost:4", "estimates"),
        ("boost:1.25e1", "boost:12.5", "estimates"),
        ("EASY:Boost:04", "easy:boost:4", "estimates"),
        ("easy:sjf", "easy:sjf", "estimates"),  # reservations still rest on them
        ("pri:boost:2", "pri:boost:2", "estimates"),
    ],
)
def test_names_are_canonical(written, name, needs):
    assert (choose(written).name, choose(written).needs) == (name, needs)
    assert choose(name).name == name


@pytest.mark.parametrize("name", [*BUILT_IN, "boost:3", "easy:boost:3", "easy:spjf", "pri:wfq"])
def test_policies_survive_pickling(name):
    policy = choose(name)
    assert pickle.loads(pickle.dumps(policy)).play == policy.play


def test_the_families_are_listed():
    assert {"boost:T", "easy:NAME", "pri:NAME", "sjbf"} < DESCRIPTIONS.keys()


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({}, ON_ONE_SERVER),
        ({"servers": 1}, f"{ON_ONE_SERVER} sjf wfq boost"),
        ({"preemption": False}, "fifo spjf sjf wfq boost"),
        ({"servers": 8}, "fifo ps las srpt fsp srpte fspe psbs spjf pspjf sjf wfq boost"),
        (
            {"servers": 8, "weighted": True, "real_estimates": True},
            "fifo ps las srpt fsp srpte fspe fspe+ps spjf pspjf gittins sjf wfq boost",
        ),
        ({"servers": 8, "wide": True}, "fifo easy sjbf easy:spjf easy:boost"),
    ],
)
def test_all_follows_the_model(model, expected):
    assert names(**model) == expected


@pytest.mark.parametrize(
    ("policy", "model", "message"),
    [
        ("srpt-b", {"servers": 2}, "srpt-b.*one server.*srpte"),
        ("pri:ps", {"servers": 2}, "needs one server"),
        ("psbs", {"servers": 2, "weighted": True}, "unequal weights.*wfq"),
        (tk.PSBS, {"servers": 2}, "use a rank function"),
        ("psbs", {"preemption": False}, "pauses jobs.*wfq"),
        (sjf, {"preemption": False}, "preemptive=False"),
        ("boost:4", {"servers": 2, "wide": True}, "Use easy:boost:4"),
        ("ps", {"servers": 2, "wide": True}, "Use fifo, easy, sjbf"),
        (sjf, {"servers": 2, "wide": True}, "easy:FILE.py:function"),
        *((f"boost:{bad}", {}, "seconds above 0") for bad in ("", "0", "-1", "inf", "nan", "1m")),
        *((f"easy:{bad}", {}, "NAME is spjf") for bad in ("", "ps", "wfq", "easy:spjf")),
        ("bost:3", {}, "Did you mean boost"),
    ],
)
def test_a_policy_that_cannot_run_says_what_can(policy, model, message):
    with pytest.raises(tk.TracekitError, match=message):
        names(policy, **model)


@pytest.mark.parametrize(
    ("columns", "policy", "servers", "message"),
    [
        ({}, "dps", 2, "needs one server"),
        ({"weight": [1, 2, 1]}, "psbs", 2, "unequal weights"),
        ({"width": [1, 2, 1]}, "spjf", 2, "easy:spjf"),
        ({}, "fifo", 0, "at least 1"),
        ({}, "fifo", 2.5, "whole number"),
        ({}, "fifo", 10**12, "at most"),
        ({}, "fifo", "many", "must be a number"),
    ],
)
def test_replay_makes_the_same_checks(columns, policy, servers, message):
    with pytest.raises(tk.TracekitError, match=message):
        tk.replay(JOBS.assign(**columns), policy, servers=servers)


def test_a_function_keeps_its_name_until_it_could_pass_for_a_built_in_policy():
    assert names(sjf) == "sjf"
    assert names([sjf, "sjf"]) == "sjf (custom) sjf"
    assert names(sjf, servers=2) == "sjf (custom)"


@pytest.mark.parametrize(("policy", "same"), [("easy", "fifo"), ("easy:spjf", "spjf")])
def test_with_no_wide_job_there_is_nothing_to_backfill(policy, same):
    for servers in (1, 2):
        done = tk.replay(JOBS.assign(width=1), policy, servers=servers)
        assert done.equals(tk.replay(JOBS.assign(width=1), same, servers=servers))

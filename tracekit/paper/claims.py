"""The paper's checkable statements, by the figure whose runs test them.

The paper's words become bounds by one rule each, the same for every claim.
"""

from tracekit.paper import sweeps as on
from tracekit.paper.examples import lag_of_third_job
from tracekit.paper.measures import (
    change,
    class_mst,
    class_ratios,
    correlation,
    count_slowed,
    joined,
    largest,
    later_than_dps,
    mean_slowdown,
    median_factor_over,
    of_jobs,
    of_sizes,
    ratios,
    share_over,
    share_unslowed,
    slowdown_by_tenth,
)
from tracekit.paper.verdicts import Bounds, Claim
from tracekit.support.wording import rounded


def about(value: float) -> Bounds:
    return Bounds(0.75 * value, 1.25 * value)


def rounds_to(value: float, last_digit: float) -> Bounds:
    return Bounds(value - last_digit / 2, value + last_digit / 2)


def exactly(value: float) -> Bounds:
    return Bounds(value, value)


def orders_of_magnitude(count: int) -> Bounds:
    return Bounds(*(rounded(10 ** (count + half), 3) for half in (-0.5, 0.5)))


LOWER, HIGHER = Bounds(most=1), Bounds(least=1)
ALIKE = Bounds(0.9, 1.1)  # two of the paper's 5% intervals
NEAR_OPTIMAL = Bounds(most=1.5)
POOR = Bounds(least=2)

# fmt: off
VIRTUAL_LAG = [
    Claim("lag-example", "5.2.2", "In the three-job example, the third job is tagged with lag 6.",
          "4 + 2", "Virtual lag at which J3 ends", rounds_to(6, 0.001), lag_of_third_job),
]

AGAINST_PS = [
    Claim("proposals-beat-ps", "7.1",
          "The four proposals lose to PS only where skew and error are both extreme.",
          "below PS", "MST over PS's, unless shape ≤ 0.25 and sigma ≥ 2", LOWER,
          ratios(on.AGAINST_PS, on.PROPOSALS, "ps",
                 lambda at: at["shape"] > 0.25 or at["sigma"] < 2)),
    Claim("light-tails-forgive", "7.1",
          "Without heavy skew, SRPTE and FSPE beat PS even on very poor estimates.",
          "below PS", "MST over PS's, at shape > 0.5 and every sigma", LOWER,
          ratios(on.AGAINST_PS, ["srpte", "fspe"], "ps", lambda at: at["shape"] > 0.5)),
    Claim("light-tails-insensitive", "7.1",
          "Above shape 0.5, error hardly affects SRPTE and FSPE.",
          "almost insensitive", "MST at sigma 4 over that at 0.125", about(1),
          change(on.AGAINST_PS, ["srpte", "fspe"], "sigma", 0.125,
                 lambda at: at["sigma"] == 4 and at["shape"] > 0.5)),
]

PROPOSALS = [
    Claim("proposals-slow-less", "7.2", "All four proposals slow jobs down less than PS does.",
          "well below PS", "Mean slowdown over PS's", LOWER,
          of_jobs(on.PROPOSAL_JOBS, mean_slowdown, on.PROPOSALS, over=["ps"])),
    Claim("fspe-family-waits-less", "7.2",
          "More jobs have slowdown 1 under the FSPE proposals than under the SRPTE ones.",
          "noticeably more", "Ratio of the shares with slowdown under 1.008", HIGHER,
          of_jobs(on.PROPOSAL_JOBS, share_unslowed, on.PROPOSALS[2:], over=on.PROPOSALS[:2])),
    Claim("fspe-variants-alike", "7.2", "FSPE+PS and FSPE+LAS slow jobs down alike.",
          "negligible difference", "Ratio of mean slowdowns", ALIKE,
          of_jobs(on.PROPOSAL_JOBS, mean_slowdown, ["fspe+ps"], over=["fspe+las"])),
]

SHAPE = [
    Claim("psbs-near-optimal", "7.3", "At sigma 0.5, PSBS is near the optimum at every shape.",
          "almost optimal", "MST over SRPT's", NEAR_OPTIMAL, ratios(on.SHAPE, ["psbs"], "srpt")),
    *(Claim(f"{policy}-suffers", "7.3", f"{policy.upper()} does badly on highly skewed sizes.",
            "poor", "MST over SRPT's, at shape < 0.25", POOR,
            ratios(on.SHAPE, [policy], "srpt", lambda at: at["shape"] < 0.25))
      for policy in ("srpte", "fspe")),
    Claim("las-on-heavy-tails", "7.3", "LAS beats PS below shape 1.",
          "below PS", "MST over PS's", LOWER,
          ratios(on.SHAPE, ["las"], "ps", lambda at: at["shape"] < 1)),
    Claim("fifo-on-light-tails", "7.3", "FIFO beats PS above shape 1.",
          "below PS", "MST over PS's", LOWER,
          ratios(on.SHAPE, ["fifo"], "ps", lambda at: at["shape"] > 1)),
    Claim("blind-policies-meet", "7.3", "On exponential sizes, FIFO, LAS and PS do equally well.",
          "equal", "MST over PS's", ALIKE,
          ratios(on.SHAPE, ["fifo", "las"], "ps", lambda at: at["shape"] == 1)),
]

SIGMA = [
    Claim("median-error", "6.3", "The median error factor at sigma 0.125, 0.5 and 4 is as stated.",
          "1.088, 1.40, 14.85", "Median factor over the paper's", Bounds(0.99, 1.01),
          median_factor_over({0.125: 1.088, 0.5: 1.40, 4: 14.85})),
    *(Claim(f"correlation-{sigma}", "6.3",
            f"At sigma {sigma}, size and estimate have a correlation of about {stated}.",
            f"{stated}", "Mean correlation in default workloads", about(stated),
            correlation(sigma))
      for sigma, stated in {0.5: 0.9, 1: 0.6, 2: 0.15, 4: 0.05}.items()),
    Claim("psbs-beats-ps", "7.4", "On heavy tails, PSBS beats PS while sigma is below 2.",
          "below PS", "MST over PS's, up to sigma 1.41", LOWER,
          ratios(on.SIGMA, ["psbs"], "ps", lambda at: at["sigma"] < 2)),
    Claim("psbs-breaks-even", "7.4", "On heavy tails, PSBS still beats PS at sigma 2.",
          "break-even at 2 or later", "MST over PS's, at sigma 2", LOWER,
          ratios(on.SIGMA, ["psbs"], "ps", lambda at: at["sigma"] == 2)),
    Claim("psbs-beats-srpte", "7.4", "On heavy tails, PSBS beats SRPTE.",
          "below SRPTE", "MST over SRPTE's, at every sigma", LOWER,
          ratios(on.SIGMA, ["psbs"], "srpte")),
    Claim("fspe-like-psbs", "7.4", "At shape 0.25, FSPE and PSBS cannot be told apart.",
          "not discernible", "MST over PSBS's, at every sigma", ALIKE,
          ratios(on.SIGMA, ["fspe"], "psbs", lambda at: at["shape"] == 0.25)),
    Claim("fspe-far-behind", "7.4", "On the heaviest tail, FSPE falls far behind PSBS.",
          "about 10 times", "Largest MST over PSBS's, at shape 0.125", orders_of_magnitude(1),
          largest(ratios(on.SIGMA, ["fspe"], "psbs", lambda at: at["shape"] == 0.125))),
    Claim("fspe-dips", "7.4", "At shape 0.177, more error helps FSPE between sigma 0.5 and 2.",
          "a slight fall", "MST at sigma 1.41 over that at 0.707", LOWER,
          change(on.SIGMA, ["fspe"], "sigma", 0.707,
                 lambda at: (at["shape"], at["sigma"]) == (0.177, 1.41))),
]

CONDITIONAL_SLOWDOWN = [
    Claim("ps-is-even", "7.5", "Under PS, mean slowdown does not depend on size.",
          "constant", "Mean slowdown of each tenth by size, over that of all jobs", ALIKE,
          slowdown_by_tenth(["ps"], range(1, 11), over="all")),
    Claim("small-jobs-unslowed", "7.5", "PSBS and LAS hardly slow small jobs down.",
          "close to 1", "Mean slowdown of the five smallest tenths", NEAR_OPTIMAL,
          slowdown_by_tenth(["psbs", "las"], range(1, 6))),
    Claim("large-jobs-gain", "7.5", "Large jobs fare better under PSBS than under LAS.",
          "below LAS", "Mean slowdown of the largest tenth, over LAS's", LOWER,
          slowdown_by_tenth(["psbs"], [10], over="las")),
]

SLOWDOWN = [
    Claim("most-jobs-unslowed", "7.5", "Size-based policies and LAS give most jobs slowdown 1.",
          "most", "Percentage of jobs with slowdown under 1.008", Bounds(least=50),
          of_jobs(on.DEFAULT_JOBS, share_unslowed, [*on.SIZE_BASED, "las"])),
    *(Claim(f"{policy}-over-100", "7.5",
            f"{policy.upper()} slows about {stated}% of jobs by more than 100 times.",
            f"about {stated}%", "Percentage of jobs", about(stated),
            of_jobs(on.DEFAULT_JOBS, share_over(100), [policy]))
      for policy, stated in {"srpte": 8, "fspe": 1}.items()),
    *(Claim(f"{policy}-over-100", "7.5",
            f"In 121 runs, {policy.upper()} slows no job by more than 100 times.",
            "none", "Jobs out of 1,210,000", exactly(0), count_slowed(policy, 100))
      for policy in ("ps", "las", "psbs")),
]

WEIGHTS = [
    Claim("psbs-dominates-dps", "5.2.1",
          "Given exact sizes, no job ends later under PSBS than under DPS.",
          "none", "Later jobs in 10 workloads at beta 1", exactly(0), later_than_dps()),
    Claim("psbs-beats-dps", "7.6", "PSBS beats DPS in every weight class.",
          "below DPS", "MST over DPS's", LOWER, class_ratios("psbs", "dps")),
    Claim("first-class-near-optimal", "7.6", "At beta 2, PSBS gives class 1 an MST near 1.",
          "very close to 1", "MST of class 1", NEAR_OPTIMAL, class_mst("psbs", 1, beta=2)),
]

PARETO = [
    Claim("pareto-2-alike", "7.7", "At alpha 2, the three size-based policies do much the same.",
          "similar", "MST over PSBS's, at sigma 0.5", about(1),
          ratios(on.PARETO, ["srpte", "fspe"], "psbs",
                 lambda at: (at["alpha"], at["sigma"]) == (2, 0.5))),
    Claim("pareto-1-skewed", "7.7", "At alpha 1, as on very skewed Weibull sizes, PSBS leads.",
          "like shape 0.15", "MST of SRPTE and FSPE over PSBS's, at sigma 0.5", HIGHER,
          ratios(on.PARETO, ["srpte", "fspe"], "psbs",
                 lambda at: (at["alpha"], at["sigma"]) == (1, 0.5))),
]

CCDF = [
    Claim("facebook-jobs", "7.8", "The Facebook trace has 24,443 jobs.",
          "24,443", "Jobs", exactly(24_443), of_sizes("fb2010", len), "fb2010"),
    Claim("facebook-mean", "7.8", "Its mean job handles 76.1 GiB.",
          "76.1 GiB", "Mean size in GiB", rounds_to(76.1, 0.1),
          of_sizes("fb2010", lambda size: size.mean() / 2**30), "fb2010"),
    Claim("facebook-largest", "7.8", "Its largest job handles 85.2 TiB.",
          "85.2 TiB", "Largest size in TiB", rounds_to(85.2, 0.1),
          of_sizes("fb2010", lambda size: size.max() / 2**40), "fb2010"),
    *(Claim(f"{name.lower()}-tail", "7.8",
            f"{name}'s largest job is about {orders} orders of magnitude above its mean.",
            f"about {10**orders:,}", "Largest size over the mean", orders_of_magnitude(orders),
            of_sizes(trace, lambda size: size.max() / size.mean()), trace)
      for name, trace, orders in [("Facebook", "fb2010", 3), ("IRCache", "ircache", 4)]),
]

FACEBOOK = [
    Claim("facebook-beats-ps", "7.8",
          "On the Facebook trace, FSPE and PSBS do well despite sizeable errors.",
          "as at shape 0.25", "MST over PS's, below sigma 2", LOWER,
          ratios(on.FACEBOOK, ["psbs", "fspe"], "ps", lambda at: at["sigma"] < 2), "fb2010"),
]

IRCACHE = [
    Claim("ircache-psbs-leads", "7.8", "On the IRCache trace, PSBS always beats FSPE.",
          "below FSPE", "MST over FSPE's, at every sigma", LOWER,
          ratios(on.IRCACHE, ["psbs"], "fspe"), "ircache"),
    Claim("ircache-fspe-dips", "7.8", "On the IRCache trace, FSPE improves from sigma 0.5 to 1.",
          "a fall", "MST at sigma 1 over that at 0.5", LOWER,
          change(on.IRCACHE, ["fspe"], "sigma", 0.5, lambda at: at["sigma"] == 1), "ircache"),
]

LOAD = [
    Claim("load-matters-little", "A.2",
          "Load hardly moves the size-based policies' distance from the optimum.",
          "roughly constant", "MST over SRPT's, relative to that at load 0.9", about(1),
          change(on.LOAD, on.SIZE_BASED, "load", 0.9, lambda at: at["load"] != 0.9)),
    Claim("load-hurts-blind-policies", "A.2", "PS and LAS drift from the optimum as load grows.",
          "a rise", "MST over SRPT's at load 0.999, relative to that at 0.5", HIGHER,
          change(on.LOAD, ["ps", "las"], "load", 0.5, lambda at: at["load"] == 0.999)),
]

TIMESHAPE = [
    Claim("arrivals-matter-little", "A.2", "PSBS stays near the optimum, however jobs arrive.",
          "close to optimal", "MST over SRPT's", NEAR_OPTIMAL,
          ratios(on.TIMESHAPE, ["psbs"], "srpt")),
]

PSBS_AGAINST_PS = [
    Claim("psbs-always-beats-ps", "A.2",
          "At sigma 0.5, PSBS beats PS whatever the shape, load, timeshape or count of jobs.",
          "below PS", "MST over PS's", LOWER,
          joined([ratios(sweep, ["psbs"], "ps") for sweep in on.SHAPE_AND_OTHERS])),
]
# fmt: on

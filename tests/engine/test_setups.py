from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tracekit as tk

CASES = sorted((Path(__file__).parents[1] / "data" / "cases-setups").glob("*.csv"))


@pytest.mark.parametrize("policy", ["fifo", "spjf", "boost:5", "fair:2"])
@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_each_case_is_exact(case, policy):
    jobs = pd.read_csv(case, engine="pyarrow")
    done = tk.replay(jobs, policy, setup=case.with_name(f"{case.name.partition('.')[0]}.toml"))
    np.testing.assert_allclose(done["sojourn"], jobs[policy], rtol=1e-9, atol=0)

import hashlib
import os
from dataclasses import replace

import pytest

from tests.catalog.servers import swim_log
from tracekit.catalog import entries, transfer


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(transfer, "PAUSES", (0, 0))
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def catalogue(monkeypatch, tmp_path):
    """Small entries whose origin is an empty folder: `hashed`, `counted` and `unseen`."""
    real, origin = entries(), str(tmp_path / "origin")
    digest = hashlib.sha256(swim_log(50)).hexdigest()
    small = {"origin": origin, "jobs": 50}
    known = {
        "hashed": replace(real["fb2010"], name="hashed", sha256=digest, **small),
        "unseen": replace(real["ircache"], name="unseen", **small),
    }
    known["counted"] = replace(known["unseen"], name="counted", jobs_confirmed=True)
    monkeypatch.setattr("tracekit.catalog.named_traces.entries", lambda: known)
    return known

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import tracekit as tk
from tests.postgres import postgres_url as postgres_url  # a fixture

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

MIRROR = os.environ.get("TRACEKIT_MIRROR")


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path_factory):
    """No test sees the user's traces or reaches a trace's origin."""
    monkeypatch.setenv("TRACEKIT_TRACES", str(tmp_path_factory.mktemp("traces")))
    monkeypatch.setenv("TRACEKIT_OFFLINE", "1")
    monkeypatch.delenv("TRACEKIT_MIRROR", raising=False)


@pytest.fixture
def mirror(isolated, monkeypatch, pytestconfig):
    """The folder of real traces, with TRACEKIT_MIRROR pointing at it."""
    folder = (pytestconfig.invocation_params.dir / (MIRROR or "")).resolve()
    if not MIRROR or not folder.is_dir():
        pytest.skip("needs the real traces: set TRACEKIT_MIRROR to a folder that holds them")
    monkeypatch.setenv("TRACEKIT_MIRROR", str(folder))
    return folder


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"


@pytest.fixture
def snapshot(data):
    """Compare a screen with its file in data/screens/. UPDATE_SCREENS=1 writes the file anew."""

    def check(name, screen):
        file = data / "screens" / f"{name}.txt"
        text = "".join(f"{line.rstrip()}\n" for line in screen.splitlines())
        if os.environ.get("UPDATE_SCREENS"):
            file.write_text(text, encoding="utf-8")
        assert text == file.read_text(encoding="utf-8"), "If this is meant, set UPDATE_SCREENS=1."

    return check


@pytest.fixture
def cli(tmp_path):
    """Run the real command in `tmp_path`, and check that it shows no traceback."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "tracekit", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def swept():
    """Heavy tails and weights over a range of sigma, so that every figure has something to show."""
    return tk.sweep("weibull", sigma="0.5..4", beta=1, jobs=2000, runs=12)

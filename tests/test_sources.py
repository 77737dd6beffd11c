import pandas as pd
import pytest

import tracekit as tk
from tests.catalog.servers import gzipped, squid_log, swim_log
from tracekit.catalog import entries
from tracekit.errors import DataError, TraceUnavailableError, UsageError
from tracekit.synthetic import generate

pytestmark = pytest.mark.filterwarnings("error::tracekit.TracekitWarning")


@pytest.fixture(autouse=True)
def in_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def test_a_path_or_several(tmp_path):
    (tmp_path / "a").write_bytes(swim_log(5))
    (tmp_path / "b").write_bytes(swim_log(7))
    assert len(tk.load("a")) == len(tk.load(tmp_path / "a")) == 5
    assert len(tk.load(["a", "b"])) == len(tk.load(tmp_path.glob("?"))) == 12


def test_a_name_wins_over_a_file_unless_spelled_as_a_path(tmp_path):
    (tmp_path / "ircache-synthetic").write_bytes(swim_log(5))
    assert len(tk.load("ircache-synthetic")) == 206_914
    assert len(tk.load("./ircache-synthetic")) == 5


def test_a_synthetic_workload_by_name():
    pd.testing.assert_frame_equal(tk.load("weibull"), generate("weibull"))


@pytest.mark.parametrize(
    ("source", "options", "error", "words"),
    [
        ("fb210", {}, UsageError, "Did you mean fb2010"),
        ("FB2010", {}, UsageError, "Did you mean fb2010"),
        ("weibul", {}, UsageError, "Did you mean weibull"),
        ("zzz", {}, UsageError, "tracekit list"),
        ("jobs.csv", {}, DataError, "No such file: jobs.csv"),
        ("logs/today", {}, DataError, "No such file"),
        (["fb2010", "ricc"], {}, UsageError, "fb2010.*merged"),
        ([], {}, UsageError, "empty"),
        (None, {}, UsageError, "not NoneType"),
        (pd.DataFrame(), {}, UsageError, "normalize"),
        ("ftp://me:sesame@127.0.0.1/log", {}, UsageError, "^ftp://127.0.0.1/log is a URL"),
        ("fb2010", {"sise": "x"}, UsageError, "Did you mean size"),
        ("ircache-synthetic", {"size": "x"}, UsageError, "takes no size"),
    ],
)
def test_a_mistake_is_explained(source, options, error, words):
    with pytest.raises(error, match=words):
        tk.load(source, **options)


def test_the_stand_in_never_takes_the_place_of_ircache():
    with pytest.raises(TraceUnavailableError, match="tracekit fetch ircache --from"):
        tk.load("ircache")


def test_a_copy_with_another_count_warns_once_unless_cut():
    entries()["ircache"].path.write_bytes(gzipped(squid_log(50)))
    with pytest.warns(tk.TracekitWarning, match="50 jobs.*206,914") as caught:
        trace = tk.load("ircache", since=None)
    assert len(caught) == 1
    assert trace.attrs["name"] == "ircache" and not trace.attrs.get("synthetic")
    assert len(tk.load("ircache", until=10)) == 10


def test_a_damaged_copy_with_no_hash_is_fetched_again(monkeypatch, tmp_path):
    entry, archive = entries()["ircache"], gzipped(squid_log(50))
    entry.path.write_bytes(archive[:-20])
    (tmp_path / entry.file).write_bytes(archive)
    monkeypatch.setenv("TRACEKIT_MIRROR", str(tmp_path))
    with pytest.warns(tk.TracekitWarning, match="50 jobs"):
        assert len(tk.load("ircache")) == 50


def test_a_readable_copy_with_the_wrong_hash_is_not_used():
    entries()["fb2010"].path.write_bytes(swim_log(50))
    with pytest.raises(TraceUnavailableError, match="damaged"):
        tk.load("fb2010")


def test_options_override_the_catalogue(mirror):
    published = pd.read_csv(mirror / entries()["azure-llm-code"].file)
    trace = tk.load("azure-llm-code", size="ContextTokens")
    assert trace["size"].sum() == published["ContextTokens"].sum()

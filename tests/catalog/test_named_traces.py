import hashlib
from dataclasses import replace

import platformdirs
import pytest

import tracekit as tk
from tests.catalog.servers import squid_log
from tracekit.catalog import entries, fetch, traces_folder
from tracekit.errors import UsageError
from tracekit.sources import load_entry

# Jobs, total size, zero-size jobs, span.
FIGURES = {
    "fb2010": (24_442, 1_859_926_081_216_703, 127, 86_399),
    "fb2009-0": (5_894, 55_955_895_967_509, 33, 86_355),
    "fb2009-1": (6_638, 56_824_781_508_343, 48, 86_379),
    "azure-llm-code": (8_819, 245_896, 0, 3_435.948056),
    "azure-llm-conv": (19_366, 4_088_665, 0, 3_501.721937),
    "mooncake-conv": (12_031, 4_122_048, 0, 3_536.999),
    "nasa-ipsc": (18_239, 474_238_015, 173, 7_948_936),
    "ricc": (447_794, 94_418_301_028, 10, 13_216_249),
}


@pytest.mark.filterwarnings("error::tracekit.TracekitWarning")
@pytest.mark.parametrize("name", FIGURES)
def test_each_real_trace_gives_its_figures(mirror, name):
    trace, entry = tk.load(name), entries()[name]
    jobs, total, zeros, span = FIGURES[name]
    assert (len(trace), trace["size"].sum(), (trace["size"] == 0).sum()) == (jobs, total, zeros)
    assert trace["submit"].iloc[-1] == pytest.approx(span, rel=1e-12)
    assert ("estimate" in trace) == (name == "ricc")
    for key in ("name", "unit", "terms", "credit"):
        assert trace.attrs[key] == getattr(entry, key)


def test_nasa_http_reads_an_excerpt_of_the_real_log(mirror):
    with pytest.warns(tk.TracekitWarning, match="SHA-256"):
        fetch("nasa-http", source=mirror / "NASA_short")
    with pytest.warns(tk.TracekitWarning, match="SHA-256"):
        assert tk.load("nasa-http")["size"].sum() == 126_123_560


@pytest.mark.filterwarnings("error::tracekit.TracekitWarning")
def test_a_reported_checksum_warns_of_any_other_log(catalogue, tmp_path):
    reported = hashlib.sha256(squid_log(50)).hexdigest()
    catalogue["unseen"] = replace(catalogue["unseen"], jobs=None, reported_sha256=reported)
    (log := tmp_path / "log").write_bytes(squid_log(50))
    fetch("unseen", source=log)
    log.write_bytes(squid_log(49))
    with pytest.warns(tk.TracekitWarning, match="lacks the SHA-256"):
        assert fetch("unseen", source=log).read_bytes() == squid_log(49)
    with pytest.warns(tk.TracekitWarning, match="lacks the SHA-256"):
        load_entry(catalogue["unseen"], {"since": 0})


def test_every_entry_is_complete_and_has_a_file_of_its_own():
    known = entries()
    assert known.keys() == FIGURES.keys() | {"ircache", "nasa-http"}
    assert len({entry.file.lower() for entry in known.values()}) == len(known)
    for entry in known.values():
        assert entry.terms and entry.credit and entry.options["format"]
        assert entry.origin.startswith(("https://", "ftp://"))


def test_a_mistyped_name_suggests_the_nearest():
    with pytest.raises(UsageError, match="Did you mean ircache"):
        fetch("ircach")


def test_traces_are_kept_where_told_else_in_traces_else_in_the_cache(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TRACEKIT_TRACES", "")
    assert traces_folder().is_relative_to(platformdirs.user_cache_path("tracekit", False))
    (tmp_path / "traces").mkdir()
    assert traces_folder() == tmp_path / "traces"
    monkeypatch.setenv("TRACEKIT_TRACES", str(tmp_path / "chosen"))
    assert traces_folder() == tmp_path / "chosen"

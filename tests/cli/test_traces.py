import pytest

from tests.catalog.servers import ftp_server, gzipped, squid_log
from tracekit.catalog import entries, traces_folder
from tracekit.cli.traces import load_trace
from tracekit.errors import TracekitWarning, TraceUnavailableError


def test_list_shows_traces_terms_and_policies(cli, snapshot):
    entries()["ircache"].path.write_bytes(squid_log(5))
    done = cli("list")
    rows = [line.split() for line in done.stdout.splitlines() if line.strip()]
    assert done.returncode == 0
    for entry in entries().values():
        assert [entry.name, "yes" if entry.name == "ircache" else "no"] in [row[:2] for row in rows]
        assert entry.terms in done.stdout and entry.credit in done.stdout
    assert {"ircache-synthetic", "weibull", "pareto", "psbs"} <= {row[0] for row in rows}
    snapshot("list", done.stdout.replace(str(traces_folder()), "FOLDER"))


def test_fetch_goes_on_past_a_failure_and_shows_terms(cli, mirror):
    done, entry = cli("fetch", "ircache", "fb2010"), entries()["fb2010"]
    assert done.returncode == 1
    assert "tracekit fetch ircache --from" in done.stderr
    assert all(words in done.stdout for words in (str(entry.path), entry.terms, entry.credit))
    assert entry.path.read_bytes() == (mirror / entry.file).read_bytes()


@pytest.mark.parametrize(("name", "words"), [("fb201", "mean fb2010"), ("weibull", "generated")])
def test_fetch_checks_every_name_first(cli, name, words):
    done = cli("fetch", "ircache", name)
    assert done.returncode == 2
    assert words in done.stderr and "Cannot fetch" not in done.stderr


def test_a_copy_of_ircache_supplied_by_ftp_is_used_from_then_on(cli, tmp_path):
    (tmp_path / entries()["ircache"].file).write_bytes(gzipped(squid_log(50)))
    with ftp_server(tmp_path, login=("me", "sesame")) as host:
        done = cli("fetch", "ircache", "--from", f"ftp://me:sesame@{host}/")
    assert done.returncode == 0
    assert "50 jobs" in done.stderr and "206,914" in done.stderr
    assert "NLANR" in done.stdout
    assert "sesame" not in done.stdout + done.stderr
    with pytest.warns(TracekitWarning):
        trace = load_trace(["ircache"], {}, stand_in=True)
    assert (trace.attrs["name"], len(trace)) == ("ircache", 50)


def test_the_stand_in_comes_with_a_notice_and_its_own_name(capsys):
    trace = load_trace(["ircache"], {"skip_bad": True}, stand_in=True)
    notice = capsys.readouterr().err
    assert trace.attrs["name"] == "ircache-synthetic"
    assert "tracekit fetch ircache --from" in notice and "synthetic data" in notice


@pytest.mark.parametrize(("name", "stand_in"), [("ircache", False), ("fb2010", True)])
def test_no_stand_in_unless_asked_for_and_only_for_ircache(name, stand_in):
    with pytest.raises(TraceUnavailableError):
        load_trace([name], {}, stand_in=stand_in)


def test_no_stand_in_hides_a_damaged_copy():
    entries()["ircache"].path.write_bytes(gzipped(squid_log(50))[:-20])
    with pytest.raises(TraceUnavailableError, match="damaged"):
        load_trace(["ircache"], {}, stand_in=True)


def test_terms_are_shown_when_loading_fetches(mirror, capsys):
    for fetches in (True, False):
        load_trace(["fb2009-0"], {})
        assert (entries()["fb2009-0"].credit in capsys.readouterr().err) == fetches

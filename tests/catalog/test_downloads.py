import logging
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from tests.catalog.servers import gzipped, reply, squid_log, swim_log, web_server
from tracekit.catalog import entries, fetch, traces_folder
from tracekit.errors import TracekitWarning, TraceUnavailableError

pytestmark = pytest.mark.filterwarnings("error::tracekit.TracekitWarning")

LOG = swim_log(50)
ARCHIVE = gzipped(squid_log(50))


@pytest.fixture
def copy(tmp_path):
    def write(content, name="copy"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("mirrored", "origin_requests"),
    [(reply(LOG), 0), (reply(status=404), 1), (reply(b"junk"), 1)],
    ids=["good", "lacking", "corrupt"],
)
def test_the_origin_is_asked_only_if_the_mirror_fails(
    catalogue, monkeypatch, mirrored, origin_requests
):
    with web_server(mirrored) as mirror, web_server(reply(LOG)) as origin:
        entry = catalogue["hashed"] = replace(catalogue["hashed"], origin=origin.url)
        monkeypatch.setenv("TRACEKIT_MIRROR", f"{mirror.url}/base/?key=1")
        monkeypatch.setenv("TRACEKIT_OFFLINE", "0")
        assert fetch("hashed").read_bytes() == LOG
        assert fetch("hashed") == entry.path
    assert [request.path for request in mirror.requests] == [f"/base/{entry.file}?key=1"]
    assert len(origin.requests) == origin_requests


def test_offline_rules_out_the_origin_but_not_a_mirror(catalogue, monkeypatch):
    with web_server(reply(LOG)) as server:
        catalogue["hashed"] = replace(catalogue["hashed"], origin=server.url)
        with pytest.raises(TraceUnavailableError, match=r"(?s)TRACEKIT_OFFLINE.*hashed --from"):
            fetch("hashed")
        assert server.requests == []
        monkeypatch.setenv("TRACEKIT_MIRROR", server.url)
        assert fetch("hashed").read_bytes() == LOG


def test_a_source_may_be_a_folder_or_the_local_copy_itself(catalogue, copy):
    path = fetch("hashed", source=copy(LOG, catalogue["hashed"].file).parent)
    assert fetch("hashed", source=path).read_bytes() == LOG


def test_a_failed_source_does_not_fall_back_on_the_mirror(catalogue, copy, monkeypatch, tmp_path):
    monkeypatch.setenv("TRACEKIT_MIRROR", str(copy(LOG, catalogue["hashed"].file).parent))
    with pytest.raises(TraceUnavailableError, match="mistyped: no such file"):
        fetch("hashed", source=tmp_path / "mistyped")


@pytest.mark.parametrize(
    ("name", "bad", "words"),
    [
        ("hashed", LOG.replace(b"300", b"301", 1), "SHA-256"),
        ("unseen", ARCHIVE[:-20], "does not read"),
        ("unseen", ARCHIVE[:-8] + bytes(8), "does not read"),
        ("unseen", b"Service unavailable\n", "does not read"),
        ("unseen", gzipped(b"<html><body>Gone</body></html>\n"), "does not read"),
        ("unseen", b"<HTML><BODY>Gone", "HTML page"),
        ("unseen", LOG, "does not read"),
        ("counted", gzipped(squid_log(49)), "49 jobs.*50"),
    ],
    ids=["byte", "cut", "crc", "text", "zipped page", "page", "other format", "count"],
)
def test_a_bad_copy_neither_takes_the_name_nor_replaces_a_good_one(
    catalogue, copy, name, bad, words
):
    good, path = LOG if name == "hashed" else ARCHIVE, catalogue[name].path
    with pytest.raises(TraceUnavailableError, match=words):
        fetch(name, source=copy(bad))
    assert not path.exists()
    fetch(name, source=copy(good))
    with pytest.raises(TraceUnavailableError, match=words):
        fetch(name, source=copy(bad))
    assert path.read_bytes() == good


def test_an_unconfirmed_count_only_warns_but_never_displaces_the_published_one(catalogue, copy):
    with pytest.warns(TracekitWarning, match="49 jobs.*50"):
        fetch("unseen", source=copy(squid_log(49)))
    path = fetch("unseen", source=copy(ARCHIVE))
    with pytest.raises(TraceUnavailableError, match="first delete"):
        fetch("unseen", source=copy(squid_log(49)))
    assert path.read_bytes() == ARCHIVE


@pytest.mark.parametrize(("name", "good"), [("hashed", LOG), ("unseen", ARCHIVE)], ids=["", "gz"])
def test_a_damaged_local_copy_is_replaced_or_reported(catalogue, copy, monkeypatch, name, good):
    entry = catalogue[name]
    entry.path.write_bytes(good[:-20])
    with pytest.raises(TraceUnavailableError, match="damaged"):
        fetch(name)
    assert entry.path.read_bytes() == good[:-20]
    monkeypatch.setenv("TRACEKIT_MIRROR", str(copy(good, entry.file).parent))
    assert fetch(name).read_bytes() == good


def test_a_folder_that_cannot_be_made_names_the_variable(catalogue, copy, monkeypatch):
    monkeypatch.setenv("TRACEKIT_TRACES", str(copy(b"", "a-file") / "traces"))
    with pytest.raises(TraceUnavailableError, match="TRACEKIT_TRACES"):
        fetch("hashed", source=copy(LOG))


def test_an_interrupt_leaves_nothing_behind(catalogue, copy):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fetch("hashed", source=copy(LOG), progress=interrupt)
    assert {path.suffix for path in traces_folder().iterdir()} <= {".lock"}


def test_two_fetches_at_once_download_once(catalogue, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "tracekit")
    resume = threading.Event()
    with (
        web_server(reply(LOG, pause_after=99, resume=resume)) as server,
        ThreadPoolExecutor() as pool,
    ):
        monkeypatch.setenv("TRACEKIT_MIRROR", server.url)
        fetches = [pool.submit(fetch, "hashed") for _ in range(2)]
        wait_until(lambda: "Waiting" in caplog.text)
        assert not catalogue["hashed"].path.exists()
        resume.set()
        assert [each.result().read_bytes() for each in fetches] == [LOG, LOG]
    assert len(server.requests) == 1


def test_a_killed_fetch_leaves_no_file_and_the_next_tidies_up():
    log, entry = squid_log(5000), entries()["ircache"]
    with web_server(reply(log, pause_after=len(log) // 2), reply(log)) as server:
        url = f"{server.url}/log"
        command = [sys.executable, "-m", "tracekit", "fetch", "ircache", "--from", url]
        with subprocess.Popen(command) as process:
            try:
                wait_until(lambda: any(p.stat().st_size for p in traces_folder().glob(".*/*")))
            finally:
                process.kill()
        assert not entry.path.exists()
        with pytest.warns(TracekitWarning, match="5,000 jobs"):
            assert fetch("ircache", source=url).read_bytes() == log
    assert [path for path in traces_folder().iterdir() if path.suffix != ".lock"] == [entry.path]

import base64
import logging
import re
import socket
import time
import traceback
from email.utils import formatdate
from importlib.util import find_spec
from types import SimpleNamespace

import pytest
from pyftpdlib.handlers import FTPHandler

from tests.catalog.servers import ftp_server, gzipped, reply, squid_log, swim_log, web_server
from tracekit.catalog import fetch, traces_folder, transfer
from tracekit.errors import TraceUnavailableError, UsageError

pytestmark = pytest.mark.usefixtures("catalogue")

LOG = swim_log(50)
ARCHIVE = gzipped(squid_log(50))


def refusal(source, name="hashed"):
    """The whole traceback of a fetch that must fail and leave nothing but its lock."""
    with pytest.raises(TraceUnavailableError) as caught:
        fetch(name, source=source)
    assert [path for path in traces_folder().iterdir() if path.suffix != ".lock"] == []
    assert caught.value.__context__ is None
    return "".join(traceback.format_exception(caught.value))


@pytest.fixture
def served(tmp_path):
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs" / "a day.tsv").write_bytes(LOG)
    return tmp_path


def test_http_follows_redirects_and_reports_progress():
    seen = []
    with web_server(reply(status=302, Location="/moved"), reply(LOG)) as server:
        path = fetch("hashed", source=f"{server.url}/log", progress=lambda *at: seen.append(at))
    assert path.read_bytes() == LOG
    assert [request.path for request in server.requests] == ["/log", "/moved"]
    assert seen[-1] == (len(LOG), len(LOG))


@pytest.mark.parametrize(
    "passing", [reply(status=503), reply(status=429), reply(LOG[:99], length=len(LOG))]
)
def test_a_passing_failure_is_tried_again(passing):
    with web_server(passing, passing, reply(LOG)) as server:
        assert fetch("hashed", source=f"{server.url}/log").read_bytes() == LOG


@pytest.mark.parametrize(
    ("answer", "words", "requests"),
    [
        (reply(status=404), "HTTP 404 Not Found", 1),
        (reply(status=401), "HTTP 401", 1),
        (reply(LOG[:99], status=206), "HTTP 206", 1),
        (reply(status=503), "HTTP 503", 3),
        (reply(LOG[:99], length=len(LOG)), "cut off", 3),
        (reply(b"ff\r\nshort", length=None, Transfer_Encoding="chunked"), "cut off", 3),
        (reply(LOG[:99], length=None), "SHA-256", 1),
        (reply(b""), "empty", 1),
        (reply(b"\n<!DOCTYPE html><p>Sign in"), "HTML page", 1),
        (reply(status=302, Location="/log"), "redirects", 31),
    ],
)
def test_a_bad_answer_is_refused_with_its_cause(answer, words, requests):
    with web_server(answer) as server:
        assert words in refusal(f"{server.url}/log")
    assert len(server.requests) == requests


@pytest.mark.parametrize(
    "stall", [reply(LOG, pause_after=99), lambda request: request.server.closing.wait(60)]
)
def test_a_stalled_server_times_out(monkeypatch, stall):
    monkeypatch.setattr(transfer, "TIMEOUT", 0.1)
    with web_server(stall) as server:
        assert "timed out" in refusal(f"{server.url}/log")


def test_a_silent_ftp_server_times_out(monkeypatch):
    monkeypatch.setattr(transfer, "TIMEOUT", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "timed out" in refusal(f"ftp://127.0.0.1:{silent.getsockname()[1]}/log")


def test_a_server_without_tls_is_no_https_server():
    with web_server(reply(LOG)) as server:
        assert "TLS" in refusal(f"{server.url}/log".replace("http", "https"))


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.mark.parametrize(
    ("asked", "pause"),
    [("7", 7), ("soon", 0), ("-1", 0), ("Sun, 06 Nov 1994 08:49:37 GMT", 0), (None, 30)],
)
def test_retry_after_is_obeyed(pauses, asked, pause):
    asked = asked or formatdate(time.time() + pause, usegmt=True)
    with web_server(reply(status=429, Retry_After=asked), reply(LOG)) as server:
        assert fetch("hashed", source=f"{server.url}/log").read_bytes() == LOG
    assert pauses == [pytest.approx(pause, rel=0.2)]


def test_a_long_retry_after_is_reported_and_the_server_left_alone(pauses):
    with web_server(reply(status=503, Retry_After="3600")) as server:
        assert "3,600 s" in refusal(f"{server.url}/log")
    assert (len(server.requests), pauses) == (1, [])


class TestProxiesAndCertificates:
    @pytest.fixture
    def origin(self, monkeypatch):
        """An address on loopback where nothing listens, and for which a proxy is used."""
        monkeypatch.delenv("no_proxy")
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            yield f"127.0.0.1:{deaf.getsockname()[1]}"

    @pytest.mark.parametrize(("status", "tries"), [(403, 1), (407, 1), (503, 3)])
    def test_a_refused_connect(self, monkeypatch, origin, status, tries):
        with web_server(reply(status=status)) as proxy:
            monkeypatch.setenv("https_proxy", proxy.url.replace("//", "//me:sesame@"))
            message = refusal(f"https://{origin}/log")
        assert [request.command for request in proxy.requests] == ["CONNECT"] * tries
        assert "refused" in message and f"HTTP {status}" in message
        assert "sesame" not in message

    @pytest.mark.parametrize(
        ("scheme", "words"),
        [
            ("socks5", "failed: connection refused" if find_spec("socks") else "requests[socks]"),
            ("http", "failed: connection refused"),
            ("gopher", "malformed"),
        ],
    )
    def test_an_unusable_proxy_is_blamed(self, monkeypatch, origin, scheme, words):
        monkeypatch.setenv("all_proxy", f"{scheme}://me:sesame@{origin}")
        message = refusal(f"https://{origin}/log")
        assert "the proxy" in message and words in message
        assert "sesame" not in message

    def test_a_missing_or_empty_ca_bundle(self, monkeypatch, tmp_path):
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(bundle := tmp_path / "bundle.pem"))
        with web_server(reply(LOG)) as server:
            url = f"{server.url}/log".replace("http", "https")
            assert re.search("REQUESTS_CA_BUNDLE.*not exist", refusal(url))
            bundle.touch()
            assert re.search("REQUESTS_CA_BUNDLE.*no certificate", refusal(url))


@pytest.mark.parametrize(
    ("name", "sent", "kept"),
    [
        ("hashed", gzipped(LOG), LOG),
        ("unseen", ARCHIVE, ARCHIVE),
        ("unseen", gzipped(ARCHIVE), ARCHIVE),
    ],
    ids=["text", "archive", "archive compressed again"],
)
def test_content_encoding_leaves_the_published_bytes(name, sent, kept):
    with web_server(reply(sent, Content_Encoding="gzip")) as server:
        assert fetch(name, source=f"{server.url}/log").read_bytes() == kept


def test_a_file_url_is_a_path(served):
    assert fetch("hashed", source=(served / "logs/a day.tsv").as_uri()).read_bytes() == LOG


def test_ftp_anonymously(served):
    seen = []
    with ftp_server(served) as host:
        url = f"ftp://{host}/logs/a%20day.tsv"
        assert fetch("hashed", source=url, progress=lambda *at: seen.append(at)).read_bytes() == LOG
    assert seen[-1] == (len(LOG), len(LOG))


def test_ftp_without_the_size_command(served):
    with ftp_server(served, ftp_SIZE=lambda self, _: self.respond("502 No.")) as host:
        assert fetch("hashed", source=f"ftp://{host}/logs/a%20day.tsv").read_bytes() == LOG


def test_ftp_tries_again_after_a_passing_failure(served):
    busy = ["450 Busy."]

    def retrieve(self, file):
        return self.respond(busy.pop()) if busy else FTPHandler.ftp_RETR(self, file)

    with ftp_server(served, ftp_RETR=retrieve) as host:
        assert fetch("hashed", source=f"ftp://{host}/logs/a%20day.tsv").read_bytes() == LOG
    assert not busy


def test_ftp_refuses_a_short_or_missing_file(served):
    with ftp_server(served, ftp_SIZE=lambda self, _: self.respond("213 99999")) as host:
        assert "cut off" in refusal(f"ftp://{host}/logs/a%20day.tsv")
        assert "no such file" in refusal(f"ftp://{host}/missing")


class TestCredentials:
    @pytest.fixture(autouse=True)
    def never_logged_or_stored(self, caplog):
        caplog.set_level(logging.INFO, "tracekit")
        yield
        records = [each for each in caplog.get_records("call") if each.name.startswith("tracekit")]
        assert not any("sesame" in record.getMessage() for record in records)
        for path in traces_folder().iterdir():
            assert "sesame" not in path.name and b"sesame" not in path.read_bytes()

    def test_they_reach_a_web_server(self):
        with web_server(reply(status=503), reply(LOG)) as server:
            url = server.url.replace("//", "//me:sesame%2F%C3%A9@") + "/log?key=sesame"
            fetch("hashed", source=url)
        request = server.requests[-1]
        assert request.path == "/log?key=sesame"
        assert base64.b64decode(request.headers["Authorization"][6:]).decode() == "me:sesame/é"

    def test_they_do_not_follow_a_redirect_to_another_server(self):
        with (
            web_server(reply(LOG)) as other,
            web_server(reply(status=302, Location=f"{other.url}/log")) as first,
        ):
            fetch("hashed", source=first.url.replace("//", "//me:sesame@") + "/log")
        assert "Authorization" not in other.requests[0].headers

    def test_they_reach_an_ftp_server(self, served):
        with ftp_server(served, login=("me", "sesame@1")) as host:
            wrong = f"ftp://me:sesame@{host}/logs/a%20day.tsv"
            assert "login was refused" in (message := refusal(wrong))
            assert "sesame" not in message
            assert fetch("hashed", source=wrong.replace("@", "%401@")).read_bytes() == LOG

    @pytest.mark.parametrize(
        "template",
        [
            "http://me:sesame@{}/log",
            "http://sesame@{}/log",
            "http://me:a@sesame@{}/log",
            "http://{}/log?token=sesame",
            "http://{}/log?mail=a@b&token=sesame",
            "ftp://me:sesame@{}/log",
            "ftp://me:sesame/sesame@{}/log",
            "http://me:sesame#sesame@{}/log",
            "http://me:[sesame@{}/log",
            "sftp://me:sesame@{}/log",
            "ftp:/me:sesame@{}/log",
            "me:sesame@{}/log",
        ],
    )
    def test_no_failure_shows_them(self, template):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            assert "sesame" not in refusal(template.format(f"127.0.0.1:{deaf.getsockname()[1]}"))

    def test_a_url_given_as_a_name_is_not_shown(self):
        with pytest.raises(UsageError) as caught:
            fetch("ftp://me:sesame@127.0.0.1/log")
        assert "sesame" not in str(caught.value)

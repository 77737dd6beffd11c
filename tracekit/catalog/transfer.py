"""The transfer of one file from a path or over HTTP(S) or FTP, with time-outs and retries.

Libraries and servers quote URLs and logins in their messages. So every failure here is reworded
and returned, never raised, which keeps secrets out of chains of exceptions.
"""

import ftplib
import gzip
import http.client
import logging
import os
import re
import shutil
import time
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import SplitResult, unquote, unquote_to_bytes, urlsplit
from urllib.request import url2pathname

import requests
import urllib3

from tracekit.catalog.addresses import is_url, shown
from tracekit.version import __version__

TIMEOUT = 15.0  # seconds of silence, not of the whole transfer
PAUSES = (0.5, 1.5)  # seconds before each retry
LONGEST_PAUSE = 60.0  # the longest pause that a server may ask for

_PIECE = 1 << 16
_GZIP_MAGIC = b"\x1f\x8b"
_CUT_OFF = "the transfer was cut off"
_MALFORMED = "the URL is malformed (percent-encode any / ? # or @ in a password)"
_TRANSIENT_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_FTP_REFUSALS = {"530": "the login was refused", "550": "no such file, or no access to it"}
_PROXY = "the proxy (see HTTPS_PROXY, HTTP_PROXY and ALL_PROXY)"

_Pieces = Generator[tuple[bytes, int | None], None, None]  # each with the file's size, if known

_log = logging.getLogger(__name__)


class TransferError(Exception):
    def __init__(self, reason: str, *, transient: bool = False, wait: float = 0) -> None:
        self.reason = reason
        self.transient = transient  # so worth another try
        self.wait = wait  # seconds before that try, if the server asked for some


def transfer(
    address: str, target: Path, progress: Callable[[int, int | None], None] | None
) -> str | None:
    """Copy `address` to `target`. Return None, or why not. Only writing raises OSError."""
    pauses = list(PAUSES)
    while True:
        try:
            with closing(_pieces(address, target.suffix)) as pieces, target.open("wb") as copy:
                for piece, total in pieces:
                    copy.write(piece)
                    if progress:
                        progress(copy.tell(), total)
            _unwrap_double_gzip(target)
            return None
        except TransferError as fault:
            if not (fault.transient and pauses):
                return fault.reason
            if fault.wait > LONGEST_PAUSE:
                return f"{fault.reason}, and the server asks for a wait of {fault.wait:,.0f} s"
            pause = max(pauses.pop(0), fault.wait)
            _log.info("%s: %s. Trying again in %.2g s.", shown(address), fault.reason, pause)
        time.sleep(pause)


def _pieces(address: str, suffix: str) -> _Pieces:
    try:
        if not is_url(address):
            yield from _file_pieces(Path(address).expanduser())
        elif (url := urlsplit(address)).scheme == "file":
            yield from _file_pieces(Path(url2pathname(url.path)))
        elif url.scheme not in ("http", "https", "ftp"):
            raise TransferError("only http, https, ftp and file URLs can be fetched")
        elif not url.hostname or url.port == 0:  # reading the port checks it
            raise TransferError(_MALFORMED)
        elif url.scheme == "ftp":
            yield from _ftp_pieces(url)
        else:
            yield from _http_pieces(url, keep_gzip=suffix == ".gz")
    except (OSError, EOFError, ValueError, ftplib.Error, urllib3.exceptions.HTTPError) as error:
        raise _network_error(error) from None


def _file_pieces(path: Path) -> _Pieces:
    try:
        total = path.stat().st_size or None
        with path.open("rb") as file:
            while piece := file.read(_PIECE):
                yield piece, total
    except OSError as error:
        raise TransferError((error.strerror or "it cannot be read").lower()) from None


def _http_pieces(url: SplitResult, *, keep_gzip: bool) -> _Pieces:
    # requests sends a login as Latin-1, so this passes the URL's bytes through unchanged.
    user, password = (
        unquote_to_bytes(part or "").decode("latin-1") for part in (url.username, url.password)
    )
    with requests.get(
        url._replace(netloc=url.netloc.rpartition("@")[2]).geturl(),
        auth=(user, password) if user or password else None,
        headers={"Accept-Encoding": "identity", "User-Agent": f"tracekit/{__version__}"},
        stream=True,
        timeout=TIMEOUT,
    ) as response:
        if response.status_code != 200:
            raise _http_error(response.status_code, response.headers.get("Retry-After", ""))
        encoding = response.headers.get("Content-Encoding", "identity").lower()
        # Many servers call a .gz file's own compression its encoding. Undoing that spoils it.
        as_sent = encoding == "identity" or (keep_gzip and encoding in ("gzip", "x-gzip"))
        total = response.raw.length_remaining if as_sent else None
        for piece in response.raw.stream(_PIECE, decode_content=not as_sent):
            yield piece, total


def _ftp_pieces(url: SplitResult) -> _Pieces:
    path = unquote(url.path.removeprefix("/"))
    with closing(ftplib.FTP(timeout=TIMEOUT)) as ftp:
        ftp.connect(url.hostname or "", url.port or ftplib.FTP_PORT)
        ftp.login(unquote(url.username or ""), unquote(url.password or ""))
        ftp.voidcmd("TYPE I")
        total, received = None, 0
        with suppress(ftplib.error_perm):  # not every server knows SIZE
            total = ftp.size(path)
        with ftp.transfercmd(f"RETR {path}") as connection:
            while piece := connection.recv(_PIECE):
                received += len(piece)
                yield piece, total
        ftp.voidresp()
    if total is not None and received < total:
        raise TransferError(_CUT_OFF, transient=True)


def _unwrap_double_gzip(path: Path) -> None:
    """Undo the outer layer, where a server really did compress a .gz file once more."""
    inner = path.with_name(f"{path.name}.inner")
    # A file that is not gzip, or is damaged, is left for the checks to judge.
    with suppress(gzip.BadGzipFile, EOFError, zlib.error):
        with gzip.open(path) as outer:
            if not outer.peek(2).startswith(_GZIP_MAGIC):
                return
            with inner.open("wb") as unwrapped:
                shutil.copyfileobj(outer, unwrapped)
        inner.replace(path)


def _http_error(status: int, retry_after: str = "") -> TransferError:
    wait = 0.0
    with suppress(urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
        wait = float(urllib3.Retry().parse_retry_after(retry_after))
    reason = f"HTTP {status} {http.client.responses.get(status, '')}".rstrip()
    return TransferError(reason, transient=status in _TRANSIENT_STATUSES, wait=wait)


def _network_error(error: BaseException) -> TransferError:
    if isinstance(error, ftplib.Error):
        code = str(error)[:3] if str(error)[:3].isdigit() else "error"
        reason = f"FTP {code}, {_FTP_REFUSALS.get(code, 'the server declined')}"
        return TransferError(reason, transient=isinstance(error, ftplib.error_temp))
    if fault := _proxy_error(error) or _certificates_error(error):
        return fault
    if isinstance(error, requests.TooManyRedirects | requests.exceptions.InvalidSchema):
        return TransferError("its redirects lead to no file")
    if isinstance(error, ValueError):
        return TransferError(_MALFORMED)
    return TransferError(_lost_connection(error) or _CUT_OFF, transient=True)


def _proxy_error(error: BaseException) -> TransferError | None:
    """The error, if a proxy caused it. requests has no types for most, so messages are matched."""
    if _message_match(error, "Missing dependencies for SOCKS"):
        return TransferError(f'{_PROXY} is a SOCKS one, which needs: pip install "requests[socks]"')
    if refusal := _message_match(error, r"Tunnel connection failed: (\d{3})"):
        answer = _http_error(int(refusal[1]))
        reason = f"{_PROXY} refused to connect, with {answer.reason}"
        return TransferError(reason, transient=answer.transient)
    is_malformed = _message_match(error, "Proxy URL had|Unable to determine SOCKS version")
    if is_malformed or isinstance(error, requests.exceptions.InvalidProxyURL):
        return TransferError(f"{_PROXY} has a malformed address")
    is_socks = any(type(cause).__module__ == "socks" for cause in _chain(error))
    if is_socks or isinstance(error, requests.exceptions.ProxyError):
        cause = _lost_connection(error) or "it gave no connection"
        return TransferError(f"{_PROXY} failed: {cause}", transient=True)
    return None


def _certificates_error(error: BaseException) -> TransferError | None:
    chosen = [name for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE") if os.environ.get(name)]
    bundle = f"the CA bundle that {chosen[0]} names" if chosen else "certifi's CA bundle"
    if _message_match(error, "Could not find a suitable TLS CA"):
        return TransferError(f"{bundle} does not exist")
    if _message_match(error, r"\[X509"):
        return TransferError(f"{bundle} holds no certificate that can be read")
    if isinstance(error, requests.exceptions.SSLError):
        return TransferError("no trusted TLS connection could be made")
    return None


def _lost_connection(error: BaseException) -> str | None:
    causes = list(_chain(error))
    if any(isinstance(cause, TimeoutError) for cause in causes):
        return f"timed out after {TIMEOUT:g} s of silence"
    # The operating system's words, such as "Connection refused", never quote the address.
    words = (cause.strerror for cause in reversed(causes) if isinstance(cause, OSError))
    return next((str(word).lower() for word in words if word), None)


def _message_match(error: BaseException, opening: str) -> re.Match[str] | None:
    return next(filter(None, (re.match(opening, str(cause)) for cause in _chain(error))), None)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__

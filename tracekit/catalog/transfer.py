"""The transfer of one file from a path or over HTTP(S) or FTP, with time-outs and retries.

Libraries and servers quote URLs and logins in their messages. So every failure here is reworded
and returned, never raised, which keeps secrets out of chains of exceptions.
"""

import ftplib
import gzip
import logging
import shutil
import time
import zlib
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import SplitResult, unquote, unquote_to_bytes, urlsplit
from urllib.request import url2pathname

import requests
import urllib3

from tracekit.catalog.addresses import is_url, shown
from tracekit.catalog.faults import CUT_OFF, MALFORMED, TransferError, http_error, network_error
from tracekit.version import __version__

TIMEOUT = 15.0  # seconds of silence, not of the whole transfer
PAUSES = (0.5, 1.5)  # seconds before each retry
LONGEST_PAUSE = 60.0  # the longest pause that a server may ask for

_PIECE = 1 << 16
_GZIP_MAGIC = b"\x1f\x8b"

_Pieces = Generator[tuple[bytes, int | None], None, None]  # each with the file's size, if known

_log = logging.getLogger(__name__)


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
            raise TransferError(MALFORMED)
        elif url.scheme == "ftp":
            yield from _ftp_pieces(url)
        else:
            yield from _http_pieces(url, keep_gzip=suffix == ".gz")
    except (OSError, EOFError, ValueError, ftplib.Error, urllib3.exceptions.HTTPError) as error:
        raise network_error(error, TIMEOUT) from None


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
            raise http_error(response.status_code, response.headers.get("Retry-After", ""))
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
        raise TransferError(CUT_OFF, transient=True)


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

"""Why a transfer failed. Messages of libraries and servers may quote a secret, so none is used."""

import ftplib
import http.client
import os
import re
from collections.abc import Iterator
from contextlib import suppress

import requests
import urllib3

CUT_OFF = "the transfer was cut off"
MALFORMED = "the URL is malformed (percent-encode any / ? # or @ in a password)"

_TRANSIENT_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_FTP_REFUSALS = {"530": "the login was refused", "550": "no such file, or no access to it"}
_PROXY = "the proxy (see HTTPS_PROXY, HTTP_PROXY and ALL_PROXY)"


class TransferError(Exception):
    def __init__(self, reason: str, *, transient: bool = False, wait: float = 0) -> None:
        self.reason = reason
        self.transient = transient  # so worth another try
        self.wait = wait  # seconds before that try, if the server asked for some


def http_error(status: int, retry_after: str = "") -> TransferError:
    wait = 0.0
    with suppress(urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
        wait = float(urllib3.Retry().parse_retry_after(retry_after))
    reason = f"HTTP {status} {http.client.responses.get(status, '')}".rstrip()
    return TransferError(reason, transient=status in _TRANSIENT_STATUSES, wait=wait)


def network_error(error: BaseException, timeout: float) -> TransferError:
    if isinstance(error, ftplib.Error):
        code = str(error)[:3] if str(error)[:3].isdigit() else "error"
        reason = f"FTP {code}, {_FTP_REFUSALS.get(code, 'the server declined')}"
        return TransferError(reason, transient=isinstance(error, ftplib.error_temp))
    if fault := _proxy_error(error, timeout) or _certificates_error(error):
        return fault
    if isinstance(error, requests.TooManyRedirects | requests.exceptions.InvalidSchema):
        return TransferError("its redirects lead to no file")
    if isinstance(error, ValueError):
        return TransferError(MALFORMED)
    return TransferError(_lost_connection(error, timeout) or CUT_OFF, transient=True)


def _proxy_error(error: BaseException, timeout: float) -> TransferError | None:
    """The error, if a proxy caused it. requests has no types for most, so messages are matched."""
    if _message_match(error, "Missing dependencies for SOCKS"):
        return TransferError(f'{_PROXY} is a SOCKS one, which needs: pip install "requests[socks]"')
    if refusal := _message_match(error, r"Tunnel connection failed: (\d{3})"):
        answer = http_error(int(refusal[1]))
        return TransferError(
            f"{_PROXY} refused to connect, with {answer.reason}", transient=answer.transient
        )
    if isinstance(error, requests.exceptions.InvalidProxyURL) or _message_match(
        error, "Proxy URL had|Unable to determine SOCKS version"
    ):
        return TransferError(f"{_PROXY} has a malformed address")
    is_socks = any(type(cause).__module__ == "socks" for cause in _chain(error))
    if is_socks or isinstance(error, requests.exceptions.ProxyError):
        cause = _lost_connection(error, timeout) or "it gave no connection"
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


def _lost_connection(error: BaseException, timeout: float) -> str | None:
    causes = list(_chain(error))
    if any(isinstance(cause, TimeoutError) for cause in causes):
        return f"timed out after {timeout:g} s of silence"
    # The operating system's words, such as "Connection refused", never quote the address.
    words = (cause.strerror for cause in reversed(causes) if isinstance(cause, OSError))
    return next((str(word).lower() for word in words if word), None)


def _message_match(error: BaseException, opening: str) -> re.Match[str] | None:
    return next(filter(None, (re.match(opening, str(cause)) for cause in _chain(error))), None)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__

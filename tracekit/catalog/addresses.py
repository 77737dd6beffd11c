"""Paths and URLs that a file can be had from, and how to show them without their secrets."""

import re
from pathlib import Path
from urllib.parse import quote

_URL = re.compile(
    r"(?P<scheme>[a-z][a-z0-9+.-]+://)(?:[^/?#]*@)?(?P<place>[^?#]*)(?P<query>.*)",
    re.IGNORECASE | re.DOTALL,
)
_LOGIN_IN_MISTYPED_URL = re.compile(r":(?!\\).*@")


def is_url(address: str) -> bool:
    return _URL.match(address) is not None


def inside(folder: str, file: str) -> str:
    """The address of a file in a folder, which is a path or a URL."""
    if url := _URL.match(folder):
        return f"{folder[: url.end('place')].rstrip('/')}/{quote(file)}{url['query']}"
    return str(Path(folder) / file)


def shown(address: str) -> str:
    """The address with no login and no query string, either of which may hold a secret."""
    url = _URL.match(address)
    if url is None:
        return "the given address" if _LOGIN_IN_MISTYPED_URL.search(address) else address
    if "@" in url["place"] + url["query"]:
        # A password with an unescaped / ? or # in it: there is no telling where it ends.
        return f"{url['scheme']}..."
    return url["scheme"] + url["place"]

"""Download a group of element sets from CelesTrak. This is the twin's only use of the network.

The query is that of celestrak.org/NORAD/documentation/gp-data-formats.php. The usage policy asks for one
download an update, and to stop at any reply but 200, so there are no retries and no redirects.
"""

import re
import ssl
from datetime import timedelta
from typing import Literal, NamedTuple
from urllib.parse import urlencode

import httpx

from twin.core.errors import InputError
from twin.core.limits import MAX_FILE_BYTES
from twin.readers.text import excerpt

UPDATE_INTERVAL = timedelta(hours=2)

_FORMATS = {".json": "json", ".xml": "xml", ".kvn": "kvn", ".tle": "tle", ".3le": "tle", ".2le": "2le"}
_TIMEOUT_S = 60
_NOTICE_BYTES = 2000
_GROUPS = "The groups are listed at celestrak.org/NORAD/elements."
_HEADERS = {"User-Agent": "feederlink-twin", "Accept-Encoding": "identity"}

Outcome = Literal["sent", "not_updated", "refused", "failed"]


class Reply(NamedTuple):
    """The result of a query. Its outcome is "failed" if the network or the server is at fault."""

    outcome: Outcome
    message: str
    content: bytes = b""


class UnreachableError(Exception):
    """The query never reached the server."""


def query_url(address: str, group: str, suffix: str) -> str:
    """Return the URL of a group, as CSV unless `suffix` asks otherwise. TLE lacks satellites above 99999.

    >>> query_url("https://example.org/gp.php", "oneweb", ".JSON")
    'https://example.org/gp.php?GROUP=oneweb&FORMAT=json'
    """
    if not re.fullmatch(r"\w[\w-]{0,99}", group, re.ASCII):
        raise InputError(f"{excerpt(group)} is not a group's name, such as starlink or oneweb. {_GROUPS}")
    if not re.fullmatch(r"https?://[!-~]+", address):
        raise InputError(f"--url {excerpt(address)} is not a web address. Begin it with https://")
    return f"{address}?{urlencode({'GROUP': group, 'FORMAT': _FORMATS.get(suffix.lower(), 'csv')})}"


def download(url: str) -> Reply:
    """Make one query and classify the reply. Raise UnreachableError if it never reached the server."""
    try:
        status, content = _get(url)
    except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError, httpx.InvalidURL, OSError, ValueError) as error:
        raise UnreachableError(f"{url} could not be read: {error}. Check the connection, and try again.") from None
    except httpx.HTTPError as error:
        return Reply("failed", f"The reply of {url} was cut short or never came: {error}. Try again later.")
    # The notices are plain text, and have been seen with status 200 as well as with errors.
    notice = " ".join(re.sub(r"<[^<>]*>", " ", content[:_NOTICE_BYTES].decode(errors="replace")).split())
    said = f"{url} answered {status}: {excerpt(notice, most=300)}."
    if "has not updated since" in notice:
        return Reply("not_updated", f"{said} Use that download, or wait for the next update.")
    if status == 404 or notice.startswith(("Invalid query", "No GP data")):
        return Reply("refused", f"{said} Check the group's name. {_GROUPS}")
    if status >= 500:
        return Reply("failed", f"{said} Try again later.")
    if status >= 400:
        return Reply("refused", f"{said} Wait two hours before asking again: CelesTrak blocks addresses that persist.")
    if status != 200:
        return Reply("refused", f"{said} If the address has moved, give the new one with --url.")
    if len(content) > MAX_FILE_BYTES:
        return Reply("refused", f"{url} sent more than the limit of {MAX_FILE_BYTES:,} bytes. Ask for a smaller group.")
    return Reply("sent", f"{url} sent its element sets.", content)


def _get(url: str) -> tuple[int, bytes]:
    """Return the status and body of a reply. The system's certificates are used, as a proxy may need its own."""
    content = bytearray()
    with httpx.stream(
        "GET", url, headers=_HEADERS, timeout=_TIMEOUT_S, follow_redirects=False, verify=ssl.create_default_context()
    ) as reply:
        for chunk in reply.iter_raw():
            content += chunk
            if len(content) > (MAX_FILE_BYTES if reply.status_code == 200 else _NOTICE_BYTES):
                break
    return reply.status_code, bytes(content)

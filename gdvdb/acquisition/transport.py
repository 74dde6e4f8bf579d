"""One attempt to download one address over HTTP or FTP. No failure quotes the server, which may echo a login."""

from __future__ import annotations

import base64
import contextlib
import email.utils
import ftplib
import http.client
import http.cookiejar
import ssl
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from urllib.parse import unquote, urljoin, urlsplit

from gdvdb import __version__
from gdvdb.acquisition.logins import Logins, is_loopback

MAX_FILE_BYTES = 2 * 2**30
_MAX_REDIRECTS = 10
_SLOWEST_BYTES_S = 1_000
_CHUNK_BYTES = 2**16

Write = Callable[[bytes], object]


class Failure(Exception):
    """This address gives no file, and asking again would not help."""


class NotFound(Failure):
    """The server works, but does not have the file."""


class LoginNeeded(Failure):
    """The server wants a login, or refused ours."""


class Passing(Failure):
    """A later attempt may succeed; `wait_s` is how long the server asks to be left alone."""

    def __init__(self, reason: str, wait_s: float = 0.0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class Unreachable(Passing):
    """No connection came about."""


class Transport:
    """Shares logins and cookies among threads. Setting `cancelled` ends the transfers."""

    def __init__(self, timeout_s: float) -> None:
        self.cancelled = threading.Event()
        self._timeout_s = timeout_s
        self._logins = Logins()
        cookies = http.cookiejar.CookieJar()
        # Without the stock handlers for errors and redirects, so that each hop gets its own host's login.
        self._direct, self._proxied = urllib.request.OpenerDirector(), urllib.request.OpenerDirector()
        self._proxied.add_handler(urllib.request.ProxyHandler())
        for opener in (self._direct, self._proxied):
            opener.add_handler(urllib.request.HTTPHandler())
            opener.add_handler(urllib.request.HTTPSHandler())
            opener.add_handler(urllib.request.HTTPCookieProcessor(cookies))

    def download(self, url: str, write: Write) -> bool:
        """Pass the content to `write`. True if the server confirmed its length; raises `Failure`."""
        receive = _Receiver(write, self._timeout_s, self.cancelled)
        try:
            expected_bytes = (self._ftp if urlsplit(url).scheme == "ftp" else self._http)(url, receive)
        except TimeoutError:
            raise Passing(f"stalled for {self._timeout_s:g} s") from None
        except (OSError, EOFError, http.client.HTTPException, ftplib.Error):
            raise Passing("the connection broke") from None
        except ValueError:
            raise Failure("the answer cannot be understood") from None
        if expected_bytes not in (None, receive.n_bytes):
            raise Passing(f"the transfer was cut after {receive.n_bytes} of {expected_bytes} bytes")
        return expected_bytes is not None

    def _http(self, url: str, receive: Write) -> int | None:
        for _ in range(_MAX_REDIRECTS):
            with self._open(url) as response:
                if response.status in (301, 302, 303, 307, 308):
                    url = _redirected(url, response.headers.get("Location", ""))
                    continue
                self._check_status(url, response)
                expected_bytes = response.length
                while chunk := response.read1(_CHUNK_BYTES):
                    receive(chunk)
                return expected_bytes
        raise Failure(f"more than {_MAX_REDIRECTS} redirects")

    def _open(self, url: str) -> http.client.HTTPResponse:
        request = urllib.request.Request(url, headers={"User-Agent": f"gdvdb/{__version__}"})
        if login := self._logins.for_url(url):
            request.add_header("Authorization", "Basic " + base64.b64encode(":".join(login).encode()).decode())
        opener = self._direct if is_loopback(urlsplit(url).hostname or "") else self._proxied
        try:
            return opener.open(request, timeout=self._timeout_s)
        except urllib.error.URLError as error:
            raise _unreachable(error.reason) from None

    def _check_status(self, url: str, response: http.client.HTTPResponse) -> None:
        status = response.status
        if status in (404, 410):
            raise NotFound("not found")
        if status == 401:
            raise self._login_needed(url)
        if status in (408, 429) or status >= 500:
            raise Passing(f"HTTP {status}", _retry_after_s(response.headers.get("Retry-After", "")))
        if status != 200:
            raise Failure(f"HTTP {status}")

    def _login_needed(self, url: str) -> LoginNeeded:
        host = urlsplit(url).hostname
        if self._logins.for_url(url):
            return LoginNeeded(f"{host} refused the login from .netrc")
        return LoginNeeded(f"{host} needs a login: add it to .netrc, from where it is sent over https only")

    def _ftp(self, url: str, receive: Write) -> int | None:
        parts = urlsplit(url)
        path = unquote(parts.path)
        with contextlib.closing(ftplib.FTP(timeout=self._timeout_s, encoding="latin-1")) as ftp:
            try:
                ftp.connect(parts.hostname or "", parts.port or ftplib.FTP_PORT)
            except OSError as error:
                raise _unreachable(error) from None
            try:
                ftp.login(*(self._logins.for_url(url) or ("anonymous", "anonymous@")))
            except ftplib.error_perm:
                raise self._login_needed(url) from None
            ftp.voidcmd("TYPE I")
            expected_bytes = None
            with contextlib.suppress(ftplib.error_perm):  # SIZE is optional
                expected_bytes = ftp.size(path)
            try:
                ftp.retrbinary(f"RETR {path}", receive, _CHUNK_BYTES)
            except ftplib.error_perm:
                raise NotFound("not found") from None
            return expected_bytes


class LocalError(Exception):
    """The disk failed, which must not be blamed on the server."""


class _Receiver:
    """Ends transfers that no time-out would: those that trickle, and those that never stop."""

    def __init__(self, write: Write, timeout_s: float, cancelled: threading.Event) -> None:
        self.n_bytes = 0
        self._write = write
        self._grace_until = time.monotonic() + 3 * timeout_s
        self._cancelled = cancelled

    def __call__(self, chunk: bytes) -> None:
        self.n_bytes += len(chunk)
        if self._cancelled.is_set():
            raise Failure("cancelled")
        if self.n_bytes > MAX_FILE_BYTES:
            raise Failure(f"larger than the limit of {MAX_FILE_BYTES // 2**30} GiB")
        if time.monotonic() > self._grace_until + self.n_bytes / _SLOWEST_BYTES_S:
            raise Passing(f"slower than {_SLOWEST_BYTES_S} bytes a second")
        try:
            self._write(chunk)
        except OSError as error:
            raise LocalError(error.strerror) from error


def _unreachable(reason: object) -> Unreachable:
    if isinstance(reason, ssl.SSLCertVerificationError):
        return Unreachable("its certificate cannot be verified")
    return Unreachable(f"no connection ({getattr(reason, 'strerror', None) or type(reason).__name__})")


def _redirected(url: str, location: str) -> str:
    target = urljoin(url, location.replace(" ", "%20"))
    parts = urlsplit(target)
    if not location or "@" in parts.netloc or parts.scheme not in ("https", urlsplit(url).scheme):
        raise Failure("a redirect leads to an unsafe address")
    return target


def _retry_after_s(header: str) -> float:
    """The header holds seconds or a date (RFC 9110, section 10.2.3)."""
    if header.strip().isdecimal():
        return float(header)
    date = email.utils.parsedate_tz(header)
    return max(0.0, email.utils.mktime_tz(date) - time.time()) if date else 0.0

"""Fetching one web address, whole or not at all."""

import datetime as dt
import email.utils
import logging
import time
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import httpx
from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_after_attempt

from ingest.addresses import AddressPolicy, guarded_client, lasting_fault
from ingest.errors import IngestError
from ingest.limits import MAX_BYTES, check_bytes

ATTEMPTS = 4
LONGEST_WAIT = 60.0
_MOST_REDIRECTS = 5
_PASSING_FAULTS = (408, 425, 429, 500, 502, 503, 504)
_TIMEOUTS_IN_ALL = 5  # a reply that trickles in never trips the time-out of a single read


class NotServed(IngestError):
    """The publisher says that there is no such thing."""


class _Passing(Exception):
    """A fault that another try may not meet."""

    def __init__(self, reason: str, wait: float = 0.0) -> None:
        super().__init__(reason)
        self.wait = wait


def retry_after(header: str, now: dt.datetime) -> float:
    """Seconds to wait, from either form of the header."""
    if header.strip().isdecimal():
        return float(header)
    try:
        moment = email.utils.parsedate_to_datetime(header)
    except ValueError:
        return 0.0
    return max((moment.replace(tzinfo=moment.tzinfo or dt.UTC) - now).total_seconds(), 0.0)


def _check_status(reply: httpx.Response, host: str) -> None:
    said = f"it answered {reply.status_code} {httpx.codes.get_reason_phrase(reply.status_code)}".strip()
    if reply.status_code in _PASSING_FAULTS:
        wait = retry_after(reply.headers.get("retry-after", ""), dt.datetime.now(dt.UTC))
        if wait > LONGEST_WAIT:
            raise IngestError(f"{host} asks not to be called for {wait / 60:.0f} minutes. Try again then.")
        raise _Passing(said, wait)
    if reply.status_code in (400, 404, 410):
        raise NotServed(f"{host} has nothing at this address: {said}. Check the address.")
    if reply.status_code != 200:
        raise IngestError(f"{host} gave no data: {said}. Check the address, and any key that it needs.")


def _body(reply: httpx.Response, deadline: float, enough: int | None) -> bytes:
    """Unpacked here, because the client would inflate without limit and overlook a missing end."""
    declared = reply.headers.get("content-length", "")
    check_bytes(int(declared) if declared.isdecimal() else 0, "The download")
    inflater = zlib.decompressobj(wbits=47) if "gzip" in reply.headers.get("content-encoding", "") else None
    body = bytearray()
    for chunk in reply.iter_raw():
        body += inflater.decompress(chunk, MAX_BYTES + 1 - len(body)) if inflater else chunk
        check_bytes(len(body), "The download")
        if enough and len(body) >= enough:
            return bytes(body)
        if time.monotonic() > deadline:
            raise _Passing("the reply came too slowly")
    if not body.strip():
        raise _Passing("the reply was empty")
    framed = declared or "chunked" in reply.headers.get("transfer-encoding", "")
    # With no length given, only a last line break shows that text is whole; other formats show it when parsed.
    self_checking = body.startswith((b"PK", b"PAR1", b"\xd0\xcf", b"\x1f\x8b", b"{", b"[", b"<"))
    if not (inflater.eof if inflater else framed or self_checking or body.rstrip(b"\0").endswith((b"\n", b"\r"))):
        raise _Passing("the reply was cut short")
    return bytes(body)


@dataclass(frozen=True)
class Downloader:
    policy: AddressPolicy
    timeout: float = 60.0
    first_wait: float = 1.0
    sleep: Callable[[float], None] = time.sleep
    attempts: int = ATTEMPTS
    if_silent: str = ""  # advice; with it, a time-out is not tried again
    enough: int | None = None  # bytes, after which the rest of a reply is not read

    def get(self, url: str, query: dict[str, str] | None = None, headers: Mapping[str, str] | None = None) -> bytes:
        """Messages name the host only, since an address may hold a key."""
        logging.getLogger("httpx").setLevel(logging.WARNING)  # it logs every address at INFO
        try:
            address = httpx.URL(url).copy_merge_params(query) if query else httpx.URL(url)
        except httpx.InvalidURL as error:
            raise IngestError(f"This is not a web address: {error}.") from None
        retrying = Retrying(
            retry=retry_if_exception_type(_Passing),
            stop=stop_after_attempt(self.attempts),
            wait=self._wait,
            sleep=self.sleep,
            reraise=True,
        )
        try:
            return retrying(self._attempt, address, headers or {})
        except _Passing as fault:
            tries = f" in {self.attempts} tries" * (self.attempts > 1)
            raise IngestError(f"{address.host} gave no data{tries}: {fault}. Try again later.") from None

    def _wait(self, state: RetryCallState) -> float:
        asked = getattr(state.outcome and state.outcome.exception(), "wait", 0.0)
        return max(asked, self.first_wait * 2 ** (state.attempt_number - 1))

    def _attempt(self, address: httpx.URL, headers: Mapping[str, str]) -> bytes:
        deadline = time.monotonic() + _TIMEOUTS_IN_ALL * self.timeout
        try:
            with guarded_client(self.policy, self.timeout, follow_redirects=False) as client:
                request = client.build_request("GET", address, headers={**headers, "Accept-Encoding": "gzip"})
                for _ in range(_MOST_REDIRECTS + 1):  # by hand, so that a redirect's body is never read
                    reply = client.send(request, stream=True)
                    try:
                        if reply.next_request is None:
                            _check_status(reply, address.host)
                            return _body(reply, deadline, self.enough)
                        request = reply.next_request
                        if (request.url.scheme, request.url.netloc) != (address.scheme, address.netloc):
                            for name in headers:  # they are secrets, and meant for the first host alone
                                request.headers.pop(name, None)
                    finally:
                        reply.close()
        except httpx.TimeoutException:
            if self.if_silent:
                raise IngestError(
                    f"{address.host} did not answer within {self.timeout:g} s. {self.if_silent}"
                ) from None
            raise _Passing(f"it did not answer within {self.timeout:g} s") from None
        except (httpx.ConnectError, httpx.ProxyError) as error:
            if fault := lasting_fault(error):
                raise IngestError(f"{address.host} cannot be used: {fault}") from None
            raise _Passing(f"it could not be reached ({error})") from None
        except (httpx.HTTPError, httpx.InvalidURL, zlib.error):
            raise _Passing("the reply was cut short or garbled") from None
        raise IngestError(f"{address.host} redirects more than {_MOST_REDIRECTS} times. Check the address.")

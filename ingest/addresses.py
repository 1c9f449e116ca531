"""Which hosts the server may be sent to, and an HTTP client that keeps to that rule."""

import ipaddress
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata

import httpx

from ingest.errors import IngestError

# Some publishers never answer a bare name that they do not know.
USER_AGENT = (
    f"Spreadwatch/{metadata.version('spreadwatch')} (self-hosted credit risk monitor) python-httpx/{httpx.__version__}"
)
_NAT64 = ipaddress.ip_network("64:ff9b::/96")
_IPV4_COMPATIBLE = ipaddress.ip_network("::/96")


class AddressRefused(IngestError):
    """The policy forbids this host."""


@dataclass(frozen=True)
class AddressPolicy:
    """Public addresses are open, and so is any `host` or `host:port` in `allowed_hosts`.

    With `only_allowed_hosts`, no other host is reached or even looked up.
    """

    allowed_hosts: Sequence[str] = ()
    only_allowed_hosts: bool = False
    user_agent: str = USER_AGENT

    def allows(self, host: str, port: int) -> bool:
        name = host.lower().rstrip(".")
        spellings = {name, f"[{name}]", f"[{name}]:{port}" if ":" in name else f"{name}:{port}"}
        return any(allowed.strip().lower() in spellings for allowed in self.allowed_hosts)


def is_public(address: str) -> bool:
    """False for private, loopback, link-local, shared, reserved and multicast addresses, however they are wrapped."""
    parsed = ipaddress.ip_address(address.partition("%")[0])
    if isinstance(parsed, ipaddress.IPv6Address):
        if parsed in _NAT64 or parsed in _IPV4_COMPATIBLE:
            parsed = ipaddress.IPv4Address(int(parsed) & 0xFFFFFFFF)
        elif parsed.is_site_local:
            return False
        else:
            parsed = parsed.ipv4_mapped or parsed.sixtofour or parsed
    return parsed.is_global and not parsed.is_multicast


def checked_addresses(url: str | httpx.URL, policy: AddressPolicy) -> list[str]:
    """The addresses of the URL's host, all of which the policy permits. A failed look-up is an httpx.ConnectError."""
    try:
        url = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise AddressRefused(f"This is not a web address: {error}.") from None
    if url.scheme not in ("http", "https") or not url.host:
        raise AddressRefused("Give a web address that starts with http:// or https://.")
    host, port = url.raw_host.decode("ascii"), url.port or (443 if url.scheme == "https" else 80)
    allowed = policy.allows(host, port)
    remedy = "An admin can allow it in SPREADWATCH_ALLOWED_HOSTS."
    if policy.only_allowed_hosts and not allowed:
        raise AddressRefused(f"This server may reach only listed hosts, and {host} is not one. {remedy}")
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise httpx.ConnectError(f"the host {host} was not found") from None
    addresses = list(dict.fromkeys(str(entry[4][0]) for entry in found))
    if not allowed and not all(map(is_public, addresses)):
        raise AddressRefused(f"{host} is a private or local address, which is refused. {remedy}")
    return addresses


class _CheckedTransport(httpx.HTTPTransport):
    """Connects to the very address it checked, so that a second look-up cannot give another."""

    def __init__(self, policy: AddressPolicy) -> None:
        # Connections are pooled by address, so a kept one could serve a name its certificate was never checked for.
        super().__init__(limits=httpx.Limits(max_keepalive_connections=0))
        self.policy = policy

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        *earlier, last = checked_addresses(request.url, self.policy)
        for address in earlier:
            try:
                return self._send(request, address)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
        return self._send(request, last)

    def _send(self, request: httpx.Request, address: str) -> httpx.Response:
        pinned = httpx.Request(
            request.method,
            request.url.copy_with(host=address),
            headers=request.headers,
            stream=request.stream,
            extensions={**request.extensions, "sni_hostname": request.url.raw_host.decode("ascii")},
        )
        return super().handle_request(pinned)


def guarded_client(policy: AddressPolicy, timeout: float = 30.0, follow_redirects: bool = True) -> httpx.Client:
    """A client that applies the policy to every request, redirects included. It uses no proxy."""
    return httpx.Client(
        transport=_CheckedTransport(policy),
        timeout=timeout,
        follow_redirects=follow_redirects,
        max_redirects=5,
        trust_env=False,
        headers={"User-Agent": policy.user_agent},
    )

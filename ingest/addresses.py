"""Which hosts the server may be sent to, and an HTTP client that keeps to that rule."""

import contextlib
import functools
import ipaddress
import socket
import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

import httpx

from ingest.errors import IngestError

# Some publishers never answer a bare name that they do not know.
USER_AGENT = (
    f"Spreadwatch/{metadata.version('spreadwatch')} (self-hosted credit risk monitor) python-httpx/{httpx.__version__}"
)
_NAT64 = ipaddress.ip_network("64:ff9b::/96")
_IPV4_COMPATIBLE = ipaddress.ip_network("::/96")
_LOCAL_DOMAINS = (".localhost", ".local", ".localdomain", ".internal", ".intranet", ".corp", ".lan", ".home", ".arpa")


class AddressRefused(IngestError):
    """The policy forbids this host."""


def _is_excepted(name: str, port: int, exception: str) -> bool:
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(name) in ipaddress.ip_network(exception.strip("[]"), strict=False)
    domain = exception.lower().lstrip("*.")
    return any(f".{place}".endswith(f".{domain}") for place in (name, f"{name}:{port}", f"[{name}]:{port}"))


@dataclass(frozen=True)
class AddressPolicy:
    """Public addresses are open, and so is any `host` or `host:port` in `allowed_hosts`.

    With `only_allowed_hosts`, no other host is reached or even looked up.
    """

    allowed_hosts: Sequence[str] = ()
    only_allowed_hosts: bool = False
    user_agent: str = USER_AGENT
    proxy_url: str | None = field(default=None, repr=False)
    proxy_exceptions: Sequence[str] = ()  # hosts with their subdomains, `host:port`, or networks
    ca_file: Path | None = None

    def goes_by_proxy(self, host: str, port: int) -> bool:
        name = host.lower().rstrip(".")
        return bool(self.proxy_url) and not any(_is_excepted(name, port, each) for each in self.proxy_exceptions)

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


def _place(url: httpx.URL) -> tuple[str, int]:
    return url.raw_host.decode("ascii"), url.port or (443 if url.scheme == "https" else 80)


def checked_addresses(url: str | httpx.URL, policy: AddressPolicy) -> list[str]:
    """The addresses of the URL's host, all of which the policy permits. A failed look-up is an httpx.ConnectError.

    Behind a proxy, outside names often cannot be looked up. Such a name has no addresses, and is the proxy's to judge.
    """
    try:
        url = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise AddressRefused(f"This is not a web address: {error}.") from None
    if url.scheme not in ("http", "https") or not url.host:
        raise AddressRefused("Give a web address that starts with http:// or https://.")
    host, port = _place(url)
    allowed, by_proxy = policy.allows(host, port), policy.goes_by_proxy(host, port)
    remedy = "An admin can allow it in SPREADWATCH_ALLOWED_HOSTS."
    if policy.only_allowed_hosts and not allowed:
        raise AddressRefused(f"This server may reach only listed hosts, and {host} is not one. {remedy}")
    if allowed and by_proxy:
        return []
    private = AddressRefused(f"{host} is a private or local address, which is refused. {remedy}")
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        if not by_proxy:
            raise httpx.ConnectError(f"the host {host} was not found") from None
        name = host.lower().rstrip(".")
        if "." not in name or name.endswith(_LOCAL_DOMAINS) or not name.rpartition(".")[2][:1].isalpha():
            raise private from None
        return []
    addresses = list(dict.fromkeys(str(entry[4][0]) for entry in found))
    if not allowed and not all(map(is_public, addresses)):
        raise private
    return addresses


@functools.cache
def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Trusts the usual public authorities, those of the operating system, and those in `ca_file`."""
    context = httpx.create_ssl_context()
    context.load_default_certs()
    if ca_file:
        context.load_verify_locations(ca_file)
    return context


def certificate_fault(error: BaseException | None) -> str | None:
    """The cause and the remedy, if a certificate lies behind this error."""
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    if not isinstance(error, ssl.SSLCertVerificationError):
        return None
    remedy = "If your own authority issued it, an admin can name that authority's certificate in SPREADWATCH_CA_FILE."
    return f"its certificate is not trusted ({error.verify_message.rstrip('.')}). {remedy}"


def lasting_fault(error: httpx.HTTPError) -> str | None:
    """Words for a failure that only an admin can mend. They never hold the address, which may be a secret."""
    if isinstance(error, httpx.ProxyError) and not str(error).startswith("5"):
        return f"the proxy refused it ({error}). Check SPREADWATCH_PROXY_URL, and that the proxy allows this host."
    return certificate_fault(error)


def why_unreachable(error: httpx.HTTPError) -> str:
    if isinstance(error, httpx.TimeoutException):
        return "it did not answer in time."
    plain = isinstance(error, httpx.ConnectError | httpx.ProxyError)
    return lasting_fault(error) or (f"{str(error).rstrip('.')}." if plain else "the connection broke.")


class _CheckedTransport(httpx.HTTPTransport):
    """Connects to the very address it checked, so that a second look-up cannot give another."""

    def __init__(self, policy: AddressPolicy) -> None:
        # Connections are pooled by address, so a kept one could serve a name its certificate was never checked for.
        limits, context = httpx.Limits(max_keepalive_connections=0), tls_context(policy.ca_file)
        super().__init__(limits=limits, verify=context)
        self.policy = policy
        if url := policy.proxy_url:
            proxy = httpx.Proxy(url, ssl_context=context if url.startswith("https:") else None)
            self._by_proxy = httpx.HTTPTransport(limits=limits, verify=context, proxy=proxy)

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        addresses = checked_addresses(request.url, self.policy)
        if self.policy.goes_by_proxy(*_place(request.url)):
            return self._send_by_proxy(request)
        *earlier, last = addresses
        for address in earlier:
            try:
                return self._send(request, address)
            except (httpx.ConnectError, httpx.ConnectTimeout) as error:
                if certificate_fault(error):
                    raise
        return self._send(request, last)

    def _send_by_proxy(self, request: httpx.Request) -> httpx.Response:
        """By name, as proxies' own rules go by names."""
        try:
            reply = self._by_proxy.handle_request(request)
        except httpx.ConnectError as error:
            if certificate_fault(error):
                raise
            raise httpx.ConnectError(f"no connection through the proxy in SPREADWATCH_PROXY_URL: {error}") from None
        if reply.status_code == 407:
            reply.close()
            raise httpx.ProxyError("407 Proxy Authentication Required")
        return reply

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
    """A client that applies the policy to every request, redirects included. It ignores HTTP_PROXY and its kin."""
    return httpx.Client(
        transport=_CheckedTransport(policy),
        timeout=timeout,
        follow_redirects=follow_redirects,
        max_redirects=5,
        trust_env=False,
        headers={"User-Agent": policy.user_agent},
    )

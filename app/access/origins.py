"""Which hosts and origins a request may name. This stops DNS rebinding and cross-site requests."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from service.settings import Settings

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def is_private_to_this_machine(settings: Settings) -> bool:
    """A public URL means that a proxy leads others here, even when the server listens on loopback."""
    return is_loopback(settings.host) and is_loopback(_host_name(settings.public_url or "//localhost"))


def refusal(settings: Settings, method: str, headers: Headers) -> str | None:
    host = headers.get("host", "")
    name = _host_name(f"//{host}")
    public = (settings.public_url or "").rstrip("/").removesuffix(settings.root_path)
    # Without a public URL, a server on the network answers to any name; sign-in then guards it.
    known = name == _host_name(public) if public else not is_loopback(settings.host)
    if not (known or is_loopback(name)):
        return f"This server does not answer to the name {name!r}. If it should, set SPREADWATCH_PUBLIC_URL."
    origin = headers.get("origin")
    foreign_origin = origin is not None and origin not in (f"http://{host}", f"https://{host}", public or None)
    foreign_site = method not in SAFE_METHODS and headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    if foreign_origin or foreign_site:
        return "Requests from other sites are refused. Open Spreadwatch at its own address."
    return None

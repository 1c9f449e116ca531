"""Finding the secrets in a web source, and putting references such as {secret-7} in their place."""

import re
from collections.abc import Callable
from urllib.parse import quote, unquote, unquote_plus

from ingest.errors import IngestError
from ingest.recipes.schema import UrlInput

REFERENCE = re.compile(r"\{secret-(\d{1,9})\}")
_PARTS = re.compile(r"(?P<scheme>https?://)(?:(?P<login>[^/?#]*)@)?(?P<host>[^/?#]*)(?P<path>[^?#]*)(?P<rest>.*)")
_SECRET_NAME = re.compile(
    r"key|token|secret|pass|pwd?$|auth|^sig|credential|session|jwt|bearer|ticket|^code$|app_?id|^user(_?id)?$|login",
    re.I,
)
# Long, with letters and digits mixed throughout: a key, or the unguessable part of a shared link.
_RANDOM = re.compile(r"(?=(?:.*?[A-Za-z]\d){3})[\w%=+~-]{20,}")
_SET_BY_THE_CLIENT = {"host", "content-length", "transfer-encoding", "connection", "proxy-authorization"}


def _parts(url: str) -> re.Match[str]:
    if parts := _PARTS.fullmatch(url):
        return parts
    raise IngestError("Give a web address that starts with http:// or https://.", "url")


def origin_of(source: UrlInput) -> str:
    parts = _parts(source.url)
    return parts["scheme"] + parts["host"].lower()


def _filled(text: str, source: UrlInput, written: Callable[[str], str]) -> str:
    return re.sub(
        r"\{(\w+)\}", lambda slot: written(source.secrets[slot[1]]) if slot[1] in source.secrets else slot[0], text
    )


def _check(source: UrlInput) -> None:
    parts = _parts(source.url)
    if not re.fullmatch(r"(\[[^\]]+\]|[^:{}]+)(:\d*)?", parts["host"]):
        remedy = "If a password in it holds / ? or #, write {password} there and give it as a secret."
        raise IngestError(f"The address has no valid host and port. {remedy}", "url")
    for name in source.secrets:
        if not any(f"{{{name}}}" in text for text in (source.url, *source.headers.values())):
            raise IngestError(f"The secret {name} is not used. Write {{{name}}} in the address or a header.", "secrets")
    for name in source.headers:
        if name.lower() in _SET_BY_THE_CLIENT:
            raise IngestError(f"The header {name} cannot be set. Remove it.", "headers")


def concealed(source: UrlInput, keep: Callable[[str], int]) -> UrlInput:
    """`keep` stores a secret, as it is to be written in the request, and gives its number."""

    def reference(text: str) -> str:
        return text if not text or REFERENCE.search(text) else f"{{secret-{keep(text)}}}"

    def parameter(pair: re.Match[str]) -> str:
        name, value = pair.groups("")
        hidden = _SECRET_NAME.search(unquote_plus(name.rstrip("="))) or _RANDOM.fullmatch(value)
        return name + (reference(value) if hidden else value)

    _check(source)
    parts = _parts(_filled(source.url, source, lambda secret: reference(quote(secret, safe=""))))
    login = ":".join(map(reference, parts["login"].split(":", 1))) + "@" if parts["login"] else ""
    # The last segment is the file's name, which labels the input.
    *folders, name = parts["path"].split("/")
    path = "/".join([*(reference(each) if _RANDOM.fullmatch(each) else each for each in folders), name])
    rest = re.sub(r"(?<=[?&#])([^=&#]*=)?([^&#]*)", parameter, parts["rest"])
    headers = {header: reference(_filled(value, source, str)) for header, value in source.headers.items()}
    url = parts["scheme"] + login + parts["host"] + path + rest
    return source.model_copy(update={"url": url, "headers": headers, "secrets": {}})


def revealed(source: UrlInput, look_up: Callable[[int], str]) -> UrlInput:
    """Of a concealed source: the request as it is sent."""

    def plain(text: str) -> str:
        return REFERENCE.sub(lambda found: look_up(int(found[1])), text)

    headers = {name: plain(value) for name, value in source.headers.items()}
    request = source.model_copy(update={"url": plain(source.url), "headers": headers})
    if origin_of(request) != origin_of(source):
        raise IngestError("A secret would change the address's host. Enter the secret itself in its place.", "url")
    return request


def scrubbed(text: str, secrets: list[str]) -> str:
    """Publishers quote the request in their preambles and errors."""
    spellings = {each for secret in secrets for each in (secret, unquote(secret), secret.rpartition(" ")[2])}
    for spelling in sorted(spellings, key=len, reverse=True):
        text = text.replace(spelling, "(secret)") if len(spelling) > 5 else text
    return text

"""Settings, from SPREADWATCH_* variables."""

import ssl
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal
from urllib.parse import quote, urlsplit

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

if TYPE_CHECKING:
    from ingest.addresses import AddressPolicy


def _split(value: Any) -> Any:
    return [item.strip() for item in value.split(",") if item.strip()] if isinstance(value, str) else value


_ESCAPE = "Write / @ ? and # in a password as %2F %40 %3F and %23"


def _has_host_and_port(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return bool(parts.hostname) and parts.port != 0 and "@" not in parts.path + parts.query + parts.fragment
    except ValueError:
        return False


def _with_password(url: str, password: str | None) -> str:
    """A password that is given apart needs no escaping. One in the URL itself comes first."""
    scheme, _, rest = url.partition("://")
    login, _, place = rest.rpartition("@")
    if not password or login.partition(":")[2]:
        return url
    return f"{scheme}://{login.removesuffix(':')}:{quote(password, safe='')}@{place}"


CommaSeparated = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="SPREADWATCH_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    data_dir: Path = Path("spreadwatch-data")
    database_password: str | None = Field(None, repr=False)
    broker_password: str | None = Field(None, repr=False)
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    secret_key: Annotated[list[Annotated[str, Field(min_length=20)]], NoDecode, BeforeValidator(_split)] = Field(
        [], repr=False
    )
    secret_key_file: Path | None = None
    log_format: Literal["text", "json"] = "text"

    host: str = "127.0.0.1"
    port: int = Field(8050, ge=0, le=65535)
    public_url: str | None = Field(None, pattern=r"^https?://[^/]+(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$")
    trusted_proxies: CommaSeparated = ["127.0.0.1"]
    sign_in_hours: float = Field(12, gt=0)

    oidc_client_id: str | None = None
    oidc_client_secret: str | None = Field(None, repr=False)
    oidc_scopes: str = "openid profile email"
    oidc_groups_claim: str = "groups"
    oidc_admin_groups: CommaSeparated = []
    oidc_analyst_groups: CommaSeparated = []
    oidc_viewer_groups: CommaSeparated = []
    oidc_issuer: str | None = Field(None, pattern=r"^https?://[^/?#]+[^?#]*$")
    local_accounts: bool = True

    threads: int | None = Field(None, ge=1)
    run_time_limit_seconds: float = Field(4 * 3600, gt=0)
    run_memory_limit_mb: float = Field(4096, gt=0)
    short_job_seconds: float = Field(15, ge=0)
    lease_seconds: float = Field(20, ge=2)
    max_attempts: int = Field(3, ge=1)
    overdue_seconds: float = Field(1800, gt=0)
    heartbeat_url: str | None = Field(None, pattern=r"^https?://", repr=False)
    heartbeat_seconds: float = Field(60, ge=1)

    allowed_hosts: CommaSeparated = []
    only_allowed_hosts: bool = False
    proxy_url: str | None = Field(None, repr=False)
    proxy_exceptions: CommaSeparated = []
    ca_file: Path | None = None
    user_agent: str | None = Field(None, pattern=r"^[ -~]{1,300}$")
    watched_folder: Path | None = None
    source_timeout: float = Field(60, gt=0)
    source_retry_seconds: float = Field(1, ge=0)
    fred_url: str = "https://fred.stlouisfed.org"
    fred_api_url: str = "https://api.stlouisfed.org"
    fred_api_key: str | None = Field(None, repr=False)
    ecb_url: str = "https://data-api.ecb.europa.eu"
    bank_of_canada_url: str = "https://www.bankofcanada.ca"
    fed_url: str = "https://www.federalreserve.gov"

    smtp_host: str | None = None
    smtp_port: int = Field(587, ge=1, le=65535)
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_user: str | None = None
    smtp_password: str | None = Field(None, repr=False)
    smtp_sender: str = "spreadwatch@localhost"
    delivery_retry_seconds: float = Field(30, ge=0)

    @property
    def address_policy(self) -> "AddressPolicy":
        from ingest.addresses import USER_AGENT, AddressPolicy  # httpx is slow to import

        return AddressPolicy(
            tuple(self.allowed_hosts),
            self.only_allowed_hosts,
            self.user_agent or USER_AGENT,
            self.proxy_url,
            tuple(self.proxy_exceptions),
            self.ca_file,
        )

    @property
    def root_path(self) -> str:
        """The sub-path of the public URL, such as /risk, or nothing."""
        return urlsplit(self.public_url or "").path.rstrip("/")

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, url: str | None, known: ValidationInfo) -> str | None:
        if not url or url.startswith("sqlite:///"):
            return url
        if not url.startswith(("postgres://", "postgresql://", "postgresql+psycopg://")):
            raise ValueError("use postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE")
        from sqlalchemy import make_url

        try:
            parsed = make_url(url)
            broken = "@" in (parsed.host or "") + (parsed.database or "")
        except ValueError:
            broken = True
        if broken:
            raise ValueError(f"its host cannot be told. {_ESCAPE}, or give it in SPREADWATCH_DATABASE_PASSWORD")
        if (password := known.data.get("database_password")) and not parsed.password:
            return parsed.set(password=password).render_as_string(hide_password=False)
        return url

    @field_validator("broker_url")
    @classmethod
    def _supported_broker(cls, url: str | None, known: ValidationInfo) -> str | None:
        if url and not url.startswith(("redis://", "rediss://")):
            raise ValueError("use redis://:PASSWORD@HOST:PORT/NUMBER")
        if url and "@" in url and not _has_host_and_port(url):
            raise ValueError(f"its host cannot be told. {_ESCAPE}, or give it in SPREADWATCH_BROKER_PASSWORD")
        return url and _with_password(url, known.data.get("broker_password"))

    @field_validator("proxy_url")
    @classmethod
    def _supported_proxy(cls, url: str | None) -> str | None:
        if url and not (url.startswith(("http://", "https://")) and _has_host_and_port(url)):
            raise ValueError(f"use http://HOST:PORT or http://USER:PASSWORD@HOST:PORT. {_ESCAPE}")
        return url

    @field_validator("ca_file")
    @classmethod
    def _holds_certificates(cls, path: Path | None) -> Path | None:
        if path:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
            except OSError:
                raise ValueError(f"{path} cannot be read as certificates. Name a file in PEM format") from None
        return path and path.resolve()

    @field_validator("oidc_issuer")
    @classmethod
    def _provider_is_described(cls, issuer: str | None, known: ValidationInfo) -> str | None:
        for name in ("oidc_client_id", "public_url") if issuer else ():
            if not known.data.get(name):
                raise ValueError(f"single sign-on also needs SPREADWATCH_{name.upper()}")
        if issuer and not any(known.data.get(f"oidc_{role}_groups") for role in ("admin", "analyst", "viewer")):
            raise ValueError(
                "nobody would have a role. Set SPREADWATCH_OIDC_ADMIN_GROUPS, and those of the other roles"
            )
        return issuer

    @field_validator("local_accounts")
    @classmethod
    def _somebody_can_sign_in(cls, wanted: bool, known: ValidationInfo) -> bool:
        if not wanted and not known.data.get("oidc_issuer"):
            raise ValueError("nobody could sign in. Set SPREADWATCH_OIDC_ISSUER first")
        return wanted

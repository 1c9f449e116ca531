"""Settings, from SPREADWATCH_* variables."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

if TYPE_CHECKING:
    from ingest.addresses import AddressPolicy


def _split(value: Any) -> Any:
    return [item.strip() for item in value.split(",") if item.strip()] if isinstance(value, str) else value


CommaSeparated = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SPREADWATCH_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("spreadwatch-data")
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    log_format: Literal["text", "json"] = "text"

    host: str = "127.0.0.1"
    port: int = Field(8050, ge=0, le=65535)
    public_url: str | None = Field(None, pattern=r"^https?://[^/]+/?$")
    trusted_proxies: CommaSeparated = ["127.0.0.1"]
    sign_in_hours: float = Field(12, gt=0)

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

        return AddressPolicy(tuple(self.allowed_hosts), self.only_allowed_hosts, self.user_agent or USER_AGENT)

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, url: str | None) -> str | None:
        if url and not url.startswith(("sqlite:///", "postgres://", "postgresql://", "postgresql+psycopg://")):
            raise ValueError("use postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE")
        return url

    @field_validator("broker_url")
    @classmethod
    def _supported_broker(cls, url: str | None) -> str | None:
        if url and not url.startswith(("redis://", "rediss://")):
            raise ValueError("use redis://:PASSWORD@HOST:PORT/NUMBER")
        return url

"""Keeping the webhooks and e-mail addresses that alerts and briefings go to."""

import base64
import datetime as dt
import re
import secrets
from typing import Annotated, Literal

import httpx
from pydantic import Field, StringConstraints
from sqlalchemy.orm import Session

from db.database import clock
from db.monitors import outbox
from db.tables.monitors import Channel
from ingest.addresses import AddressRefused, checked_addresses
from service.errors import Conflict, NotFound, Refusal
from service.installation import Service
from service.monitors.guards import require_monitor
from service.monitors.schedules import check_schedule, next_time
from service.monitors.views import Schedule, Timezone
from service.secrets.vault import Vault
from service.views import Id, Name, Page, Paging, Request, View

_MAILBOX = re.compile(r"[\w!#$%&'*+/=^`{|}~-]+(\.[\w!#$%&'*+/=^`{|}~-]+)*@[a-zA-Z0-9-]+(\.[a-zA-Z0-9-]+)*", re.ASCII)


class ChannelRequest(Request):
    name: Name
    kind: Literal["webhook", "teams", "email"]
    address: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
    alerts: bool = True
    monitor_id: Id | None = Field(None, description="Only this monitor's alerts. Null: those of all monitors.")
    briefing_schedule: Schedule | None = Field(None, description="When to send the briefing of all monitors.")
    timezone: Timezone = "UTC"


class ChannelView(View):
    id: int
    name: str
    kind: str
    address: str | None = Field(description="Null for viewers, and where the key to it is missing.")
    alerts: bool
    monitor_id: int | None
    briefing_schedule: str | None
    timezone: str
    next_briefing_at: dt.datetime | None


class NewChannel(ChannelView):
    secret: str | None = Field(description="Signs a webhook's messages. It is shown only this once.")


class DeliveryView(View):
    id: int
    channel_id: int
    event: str
    text: str
    created_at: dt.datetime
    status: Literal["pending", "delivered", "failed"]
    attempts: int
    next_attempt_at: dt.datetime | None
    error: str | None


def _check_address(service: Service, request: ChannelRequest) -> None:
    settings = service.settings
    if request.kind != "email":
        try:
            checked_addresses(request.address, settings.address_policy)
        except AddressRefused as error:
            raise Refusal(str(error), "address") from None
        except (httpx.ConnectError, ValueError) as error:
            raise Refusal(f"The address cannot be used: {error}. Check its spelling.", "address") from None
    elif not _MAILBOX.fullmatch(request.address):
        raise Refusal("This is not an e-mail address. Give one, such as risk@example.org.", "address")
    elif not settings.smtp_host:
        raise Refusal("No mail server is set. Ask an admin to set SPREADWATCH_SMTP_HOST.", "kind")


def create_channel(service: Service, request: ChannelRequest) -> NewChannel:
    service.require("analyst")
    check_schedule(request.briefing_schedule, request.timezone, "briefing_schedule")
    if not (request.alerts or request.briefing_schedule):
        raise Refusal("This channel would be sent nothing. Choose alerts, a briefing, or both.", "alerts")
    _check_address(service, request)
    secret = f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}" if request.kind == "webhook" else None
    vault = Vault(service)
    sealed = (
        {}
        if request.kind == "email"
        else {"address": vault.seal(request.address), "secret": secret and vault.seal(secret)}
    )
    with service.writing() as session:
        if request.monitor_id:
            require_monitor(session, request.monitor_id)
        first = next_time(request.briefing_schedule, request.timezone, clock(session))
        channel = Channel(**request.model_dump() | sealed, next_briefing_at=first)
        session.add(channel)
        session.flush()
        service.record(session, "created channel", f"{channel.id}: {channel.name}")
        return NewChannel.model_validate(vars(channel) | {"address": request.address, "secret": secret})


def list_channels(service: Service, query: Paging) -> Page[ChannelView]:
    """A webhook's address is as good as a password."""
    vault, shown = Vault(service), service.actor.has("analyst")
    with service.reading() as session:
        found, total = outbox.channels(session, query.limit, query.offset)
        items = [
            ChannelView.model_validate(vars(channel) | {"address": vault.try_open(channel.address) if shown else None})
            for channel in found
        ]
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def _require_channel(session: Session, channel_id: int) -> Channel:
    if channel := outbox.find_channel(session, channel_id, lock=True):
        return channel
    raise NotFound(f"There is no channel {channel_id}. It may have been deleted; see the list of channels.")


def delete_channel(service: Service, channel_id: int) -> None:
    with service.writing() as session:
        channel = _require_channel(session, channel_id)
        service.record(session, "deleted channel", f"{channel.id}: {channel.name}")
        session.delete(channel)


def send_test(service: Service, channel_id: int) -> DeliveryView:
    with service.writing() as session:
        channel = _require_channel(session, channel_id)
        service.record(session, "tested channel", f"{channel.id}: {channel.name}")
        return DeliveryView.model_validate(outbox.post(session, channel, "test", "This is a test from Spreadwatch."))


def list_deliveries(service: Service, query: Paging) -> Page[DeliveryView]:
    service.require("analyst")  # an error may name the receiver
    with service.reading() as session:
        found, total = outbox.deliveries(session, query.limit, query.offset)
        items = [DeliveryView.model_validate(delivery) for delivery in found]
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def retry_delivery(service: Service, delivery_id: int) -> DeliveryView:
    with service.writing() as session:
        if (delivery := outbox.lock_delivery(session, delivery_id)) is None:
            raise NotFound(f"There is no delivery {delivery_id}. Deliveries are kept for 30 days.")
        if delivery.status != "failed":
            raise Conflict(f"Delivery {delivery_id} is {delivery.status}. Only a failed one can be sent again.")
        delivery.status, delivery.attempts, delivery.next_attempt_at = "pending", 0, clock(session)
        service.record(session, "retried delivery", str(delivery_id))
        return DeliveryView.model_validate(delivery)

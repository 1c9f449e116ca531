"""Alerts, the channels that they go to, and the outbox."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.api.parameters import Analyst, PathId, Viewer
from service.monitors import alerts, channels
from service.monitors.views import AlertSearch, AlertView
from service.views import Page, Paging

router = APIRouter(tags=["alerts"])


@router.get("/alerts")
def list_alerts(service: Viewer, query: Annotated[AlertSearch, Query()]) -> Page[AlertView]:
    """Newest first. With `open=true`, those not yet acknowledged come before the rest."""
    return alerts.list_alerts(service, query)


@router.post("/alerts/{alert_id}/acknowledge")
def acknowledge_alert(service: Analyst, alert_id: PathId) -> AlertView:
    return alerts.acknowledge_alert(service, alert_id)


@router.post("/channels", status_code=201)
def create_channel(service: Analyst, request: channels.ChannelRequest) -> channels.NewChannel:
    """Send alerts, a scheduled briefing, or both, to a webhook or an e-mail address."""
    return channels.create_channel(service, request)


@router.get("/channels")
def list_channels(service: Viewer, query: Annotated[Paging, Query()]) -> Page[channels.ChannelView]:
    return channels.list_channels(service, query)


@router.delete("/channels/{channel_id}", status_code=204)
def delete_channel(service: Analyst, channel_id: PathId) -> None:
    channels.delete_channel(service, channel_id)


@router.post("/channels/{channel_id}/test", status_code=202)
def send_test(service: Analyst, channel_id: PathId) -> channels.DeliveryView:
    return channels.send_test(service, channel_id)


@router.get("/deliveries")
def list_deliveries(service: Analyst, query: Annotated[Paging, Query()]) -> Page[channels.DeliveryView]:
    """The outbox, newest first."""
    return channels.list_deliveries(service, query)


@router.post("/deliveries/{delivery_id}/retry", status_code=202)
def retry_delivery(service: Analyst, delivery_id: PathId) -> channels.DeliveryView:
    return channels.retry_delivery(service, delivery_id)

"""Where alerts and briefings are sent, and what became of each message."""

from typing import Any
from urllib.parse import urlsplit

from dash import Output, html

from app.dashboard import forms, ui
from app.dashboard.pages.monitors.parts import (
    SCHEDULES,
    Live,
    local_time,
    schedule_fields,
    schedule_in,
    timezone_field,
)
from app.dashboard.site import Site, Visit, reload, say
from service.installation import Service
from service.monitors import channels
from service.monitors.catalogue import list_monitors
from service.monitors.channels import ChannelRequest, ChannelView, DeliveryView
from service.views import Paging, Search

KINDS = {"webhook": "Webhook (Slack or your own)", "teams": "Microsoft Teams workflow", "email": "E-mail"}
STATES = {"pending": ("Waiting", "info"), "delivered": ("Delivered", "ok"), "failed": ("Given up", "failed")}


def _monitors(service: Service) -> dict[int, str]:
    return {monitor.id: monitor.name for monitor in list_monitors(service, Search(limit=500)).items}


def _channel_row(service: Service, channel: ChannelView, monitors: dict[int, str]) -> list[Any]:
    # The rest of a webhook's address is a secret, and screens get shared.
    place = urlsplit(channel.address).hostname if channel.address and channel.kind != "email" else channel.address
    briefing: Any = "None"
    if channel.briefing_schedule and channel.next_briefing_at:
        following = ui.muted(f"Next: {local_time(channel.next_briefing_at, channel.timezone)}")
        briefing = [SCHEDULES.get(channel.briefing_schedule, channel.briefing_schedule), following]
    buttons = ui.row(
        forms.submit("Send a test", f"test {channel.id}", primary=False),
        ui.fold("Remove", forms.submit("Remove for good", f"remove {channel.id}", primary=False)),
    )
    return [
        [html.Strong(channel.name), ui.muted(place or KINDS[channel.kind])],
        monitors.get(channel.monitor_id or 0, "All monitors") if channel.alerts else "None",
        briefing,
        buttons if service.actor.has("analyst") else None,
    ]


def _delivery_row(delivery: DeliveryView, names: dict[int, str]) -> list[Any]:
    retry = forms.submit("Send again", f"retry {delivery.id}", primary=False) if delivery.status == "failed" else None
    trouble = ui.muted(f"Attempt {delivery.attempts}: {delivery.error}") if delivery.error else None
    state = [ui.tag(*STATES[delivery.status]), trouble, retry]
    return [delivery.text, names.get(delivery.channel_id), ui.moment(delivery.created_at), state]


def _lists(service: Service) -> list[Any]:
    found, monitors = channels.list_channels(service, Paging(limit=500)).items, _monitors(service)
    if not found:
        return [ui.empty("Nothing is sent anywhere yet", "Alerts are always shown here in Spreadwatch.")]
    rows = [_channel_row(service, channel, monitors) for channel in found]
    sent = channels.list_deliveries(service, Paging(limit=20)).items if service.actor.has("analyst") else []
    messages = [_delivery_row(delivery, {each.id: each.name for each in found}) for delivery in sent]
    outbox = ui.table(["Message", "To", "Written", "State"], messages, "Latest messages")
    return [
        ui.card("Channels", ui.table(["Channel", "Alerts", "Briefing", ""], rows, "Channels")),
        ui.card("Latest messages", outbox) if messages else None,
    ]


LISTS = Live("channel-lists", _lists, _lists)


def _new_channel(service: Service) -> html.Section:
    alerts = {"all": "Of all monitors", "none": "None"} | {str(key): name for key, name in _monitors(service).items()}
    where = ui.columns(
        forms.text("name", "Name"), forms.select("kind", "Send by", KINDS, "webhook"), forms.text("address", "Address")
    )
    what = ui.columns(
        forms.select("alerts", "Alerts to send", alerts, "all"),
        schedule_fields("briefing_schedule", "Briefing of all monitors", None),
        timezone_field(),
    )
    form = forms.form("new-channel", where, what, forms.submit("Add channel"))
    return ui.card("Add a channel", form, html.Div(id="channel-secret"))


def page(service: Service, visit: Visit) -> list[Any]:
    return [
        ui.heading("Notifications", "Send alerts, and a briefing of all monitors, by webhook, to Teams or by e-mail."),
        forms.form("channel-act", LISTS(service)),
        _new_channel(service) if service.actor.has("analyst") else None,
    ]


def register(site: Site) -> None:
    site.page("/notifications")(page)
    LISTS.register(site)

    @site.callback(Output("channel-secret", "children"), forms.submitted("new-channel"))
    def add(values: dict[str, Any]) -> Any:
        request = ChannelRequest(
            **{name: values[name] for name in ("name", "kind", "address", "timezone")},
            alerts=values["alerts"] != "none",
            monitor_id=None if values["alerts"] in ("all", "none") else values["alerts"],
            briefing_schedule=schedule_in(values, "briefing_schedule"),
        )
        channel = channels.create_channel(site.service, request)
        say("The channel is added. Send it a test.")
        if channel.secret is None:
            return reload()
        advice = "Your own receiver can check each message's signature with it; Slack needs none. It is shown once."
        return ui.notice("The webhook's signing secret", advice, ui.code(channel.secret, "text"))

    @site.callback(forms.submitted("channel-act"))
    def act(values: dict[str, Any]) -> None:
        choice, number = values["action"].split()
        acts = {"test": channels.send_test, "remove": channels.delete_channel, "retry": channels.retry_delivery}
        acts[choice](site.service, int(number))
        say("The channel is removed." if choice == "remove" else "The message is on its way.")

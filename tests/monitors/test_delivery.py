import base64
import email
import email.policy
import hashlib
import hmac
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from aiosmtpd.controller import Controller

from app.briefing.monitors import briefing
from service.errors import Refusal
from service.monitors import channels
from service.monitors.channels import ChannelRequest, create_channel, list_deliveries, send_test
from service.monitors.outbox import MOST_ATTEMPTS, deliver_next
from service.views import Paging
from tests.support.monitoring import CALM, CRISIS, later, monitor_table, refreshed_with, settle, spreads
from tests.support.servers import free_port
from tests.support.standin import Reply, standin_server


@pytest.fixture
def standin():
    with standin_server() as server:
        yield server


class Mailbox:
    def __init__(self):
        self.letters, self.replies = [], []

    async def handle_DATA(self, server, session, envelope):
        if self.replies:
            return self.replies.pop()
        self.letters.append(
            (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        return "250 OK"


@pytest.fixture
def mailbox():
    controller = Controller(Mailbox(), hostname="127.0.0.1", port=free_port(), ready_timeout=60)
    controller.start()
    controller.handler.settings = {"smtp_host": "127.0.0.1", "smtp_port": controller.port, "smtp_security": "none"}
    yield controller.handler
    controller.stop()


def webhook(service, address, **more):
    return create_channel(service, ChannelRequest(name="Desk", kind="webhook", address=address, **more))


def mail(service, address="risk@example.org", **more):
    return create_channel(service, ChannelRequest(name="Desk", kind="email", address=address, **more))


def deliver(service, now=None):
    while deliver_next(service, briefing, now):
        pass
    return list_deliveries(service, Paging()).items[::-1]


def test_a_webhook_is_signed_retried_and_told_of_events_in_order(service, standin):
    channel = webhook(service, standin.serve("/hook", Reply(status=503), "ok"))
    monitor = monitor_table(service, name="<!channel> & co")
    refreshed_with(service, monitor, spreads(CRISIS))
    refreshed_with(service, monitor, spreads(CALM))
    assert [(each.status, each.attempts) for each in deliver(service)] == [("pending", 1), ("pending", 0)]
    assert [each.status for each in deliver(service, later(minutes=1))] == ["delivered", "delivered"]

    refused, fired, resolved = standin.received("/hook")
    assert refused.headers["webhook-id"] == fired.headers["webhook-id"] != resolved.headers["webhook-id"]
    signed = f"{fired.headers['webhook-id']}.{fired.headers['webhook-timestamp']}.".encode() + fired.body
    digest = hmac.new(base64.b64decode(channel.secret[len("whsec_") :]), signed, hashlib.sha256).digest()
    assert fired.headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()
    body = json.loads(fired.body)
    assert body["text"].startswith("Alert from &lt;!channel&gt; &amp; co: Crisis probability above 50%")
    assert (body["event"], body["alert"]["date"]) == ("alert.fired", "2025-06-30")
    assert json.loads(resolved.body)["event"] == "alert.resolved"


def test_a_message_survives_a_crash_of_its_sender(service, standin):
    def crash(_):
        raise SystemExit

    webhook(service, standin.serve("/hook", "ok"), briefing_schedule="daily")
    settle(service, later(days=1))
    with pytest.raises(SystemExit):
        deliver_next(service, crash)
    assert [each.status for each in deliver(service)] == ["pending"]  # for all anyone knows, it is on its way
    assert [each.status for each in deliver(service, later(minutes=6))] == ["delivered"]
    assert len(standin.received("/hook")) == 1


def test_two_schedulers_send_each_message_once(service, standin):
    channel = webhook(service, standin.serve("/hook", "ok"))
    for _ in range(6):
        send_test(service, channel.id)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(deliver, [service] * 2))
    deliver(service)
    ids = [request.headers["webhook-id"] for request in standin.received("/hook")]
    assert len(ids) == len(set(ids)) == 6


def test_a_dead_receiver_is_given_up_and_can_be_tried_again(open_service, standin):
    service = open_service(delivery_retry_seconds=0)
    send_test(service, webhook(service, standin.serve("/secret-path", Reply(status=500))).id)
    [delivery] = deliver(service)
    assert (delivery.status, delivery.attempts) == ("failed", MOST_ATTEMPTS)
    assert "500" in delivery.error
    assert "secret-path" not in delivery.error
    standin.serve("/secret-path", "ok")
    channels.retry_delivery(service, delivery.id)
    assert deliver(service)[0].status == "delivered"


def test_a_redirect_is_not_followed(open_service, standin):
    service, moved = open_service(), Reply(status=307, headers={"Location": standin.serve("/elsewhere", "ok")})
    send_test(service, webhook(service, standin.serve("/hook", moved)).id)
    assert deliver(service)[0].status == "failed"
    assert standin.received("/elsewhere") == []


def test_the_address_rule_holds_when_a_webhook_is_added_and_when_it_is_called(open_service, standin):
    lenient, address = open_service(), standin.serve("/hook", "ok")
    strict = open_service(allowed_hosts=[], only_allowed_hosts=False)
    with pytest.raises(Refusal, match="private or local"):
        webhook(strict, address)
    send_test(lenient, webhook(lenient, address).id)
    assert "private or local" in deliver(strict)[0].error
    assert standin.requests == []


def test_a_channel_of_one_monitor_hears_of_no_other(open_service, standin):
    service = open_service()
    quiet = monitor_table(service)
    webhook(service, standin.serve("/one", "ok"), monitor_id=quiet.id)
    everything = webhook(service, standin.serve("/all", "ok"))
    webhook(service, standin.serve("/briefings", "ok"), alerts=False, briefing_schedule="quarterly")
    monitor_table(service, spreads(CRISIS))
    assert [each.channel_id for each in deliver(service) if each.event != "briefing"] == [everything.id]


def test_alerts_and_the_scheduled_briefing_arrive_by_mail(open_service, mailbox):
    service = open_service(**mailbox.settings, public_url="https://risk.example.org", delivery_retry_seconds=0)
    monitor = monitor_table(service, name="Écarts <b>\r\nBcc: other@example.org")
    mail(service, briefing_schedule="daily")
    refreshed_with(service, monitor, spreads(CRISIS))
    mailbox.replies.append("451 Try again later")
    assert [(each.status, each.attempts) for each in deliver(service)] == [("delivered", 2)]
    settle(service, later(days=1))
    deliver(service)

    (recipients, alert), (_, daily) = mailbox.letters
    assert (recipients, alert["Bcc"]) == (["risk@example.org"], None)
    assert alert["Subject"] == "[Spreadwatch] Alert from Écarts <b>"
    assert f"https://risk.example.org/monitors/{monitor.id}" in alert.get_content()
    assert daily["Subject"].endswith("1 open alert")
    assert "June 2025; Checks passed, simulated" in daily.get_body(["plain"]).get_content()
    page = next(daily.iter_attachments()).get_content()
    assert "Écarts &lt;b&gt;" in page
    assert "Écarts <b>" not in page
    assert "Change from May 2025 to June 2025" in page


def test_mail_is_not_sent_in_the_clear_unless_the_admin_says_so(open_service, mailbox):
    service = open_service(**mailbox.settings | {"smtp_security": "starttls"})
    send_test(service, mail(service).id)
    assert "STARTTLS" in deliver(service)[0].error
    assert mailbox.letters == []


def test_mail_needs_a_server_and_one_plain_address(open_service):
    with pytest.raises(Refusal, match="SPREADWATCH_SMTP_HOST"):
        mail(open_service())
    for address in ("risk", "a@example.org, b@example.org", "a@example.org\nBcc: b@example.org"):
        with pytest.raises(Refusal, match="not an e-mail address"):
            mail(open_service(), address)

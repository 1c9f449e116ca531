"""Sending one message, by webhook or by e-mail."""

import base64
import email.utils
import hmac
import html
import json
import smtplib
import ssl
import textwrap
import time
from email.message import EmailMessage
from typing import Any, NamedTuple

import httpx

from db.tables.monitors import Channel
from ingest.addresses import AddressRefused, guarded_client
from worker.settings import Settings

TIMEOUT_SECONDS = 10


class Message(NamedTuple):
    id: str
    event: str
    text: str  # its first line serves as the subject
    details: dict[str, Any]
    attachment: str | None = None  # HTML, which only e-mail can carry


class Undelivered(Exception):
    """Its words never hold the address. It is `final` when trying again would not help."""

    def __init__(self, reason: str, *, final: bool = False) -> None:
        super().__init__(reason)
        self.final = final


def signature(secret: str, message_id: str, timestamp: str, body: bytes) -> str:
    """As in the Standard Webhooks specification."""
    key = base64.b64decode(secret.removeprefix("whsec_"))
    return f"v1,{base64.b64encode(hmac.digest(key, f'{message_id}.{timestamp}.'.encode() + body, 'sha256')).decode()}"


def _post(settings: Settings, channel: Channel, message: Message) -> None:
    # Slack shows `text`, in which <...> would make a link or call a whole channel.
    text = html.escape(message.text, quote=False)
    body, now = json.dumps({"text": text, "event": message.event, **message.details}).encode(), str(int(time.time()))
    headers = {
        "content-type": "application/json",
        "webhook-id": message.id,
        "webhook-timestamp": now,
        "webhook-signature": signature(channel.secret or "", message.id, now, body),
    }
    policy = settings.address_policy
    try:
        with (
            guarded_client(policy, timeout=TIMEOUT_SECONDS, follow_redirects=False) as client,
            client.stream("POST", channel.address, content=body, headers=headers) as reply,
        ):
            status = reply.status_code
    except AddressRefused as error:
        raise Undelivered(str(error), final=True) from None
    except httpx.HTTPError as error:
        raise Undelivered(f"The receiver could not be reached ({type(error).__name__}).") from None
    if status >= 500 or status in (408, 429):
        raise Undelivered(f"The receiver answered with status {status}.")
    if status >= 300:
        raise Undelivered(f"The receiver answered with status {status}. Check the webhook's address.", final=True)


def _letter(settings: Settings, channel: Channel, message: Message) -> EmailMessage:
    letter = EmailMessage()
    letter["From"], letter["To"] = settings.smtp_sender, channel.address
    letter["Subject"] = f"[Spreadwatch] {textwrap.shorten(message.text.splitlines()[0], 150, placeholder='…')}"
    letter["Date"], letter["Message-ID"] = email.utils.formatdate(), f"<{message.id}@spreadwatch>"
    letter["Auto-Submitted"] = "auto-generated"
    letter.set_content(message.text, cte="quoted-printable")
    if message.attachment:
        letter.add_attachment(message.attachment, subtype="html", filename="briefing.html", cte="base64")
    return letter


def _mail(settings: Settings, channel: Channel, message: Message) -> None:
    if not settings.smtp_host:
        raise Undelivered("No mail server is set. Ask an admin to set SPREADWATCH_SMTP_HOST for the scheduler.")
    place: dict[str, Any] = {"host": settings.smtp_host, "port": settings.smtp_port, "timeout": 3 * TIMEOUT_SECONDS}
    secure = settings.smtp_security
    try:
        with (
            smtplib.SMTP_SSL(**place, context=ssl.create_default_context())
            if secure == "tls"
            else smtplib.SMTP(**place) as server
        ):
            if secure == "starttls":
                server.starttls(context=ssl.create_default_context())
            if settings.smtp_user:
                server.login(settings.smtp_user, settings.smtp_password or "")
            server.send_message(_letter(settings, channel, message))
    except smtplib.SMTPRecipientsRefused as error:
        code = next(iter(error.recipients.values()))[0]
        raise Undelivered(f"The mail server refused the address with code {code}.", final=code >= 500) from None
    except OSError as error:
        remedy = "Ask an admin to check the SPREADWATCH_SMTP_* settings."
        raise Undelivered(f"The mail server did not take the message: {str(error).rstrip('.')}. {remedy}") from None


def send(settings: Settings, channel: Channel, message: Message) -> None:
    (_post if channel.kind == "webhook" else _mail)(settings, channel, message)

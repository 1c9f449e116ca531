"""Sending one message, by webhook, to Teams or by e-mail."""

import base64
import email.utils
import hmac
import html
import json
import smtplib
import textwrap
import time
from email.message import EmailMessage
from typing import Any, NamedTuple

import httpx

from db.tables.monitors import Channel
from ingest.addresses import AddressRefused, certificate_fault, guarded_client, tls_context, why_unreachable
from service.installation import Service
from service.secrets.vault import Locked, Vault
from service.settings import Settings

TIMEOUT_SECONDS = 10
_LARGEST_CARD = 24_000  # bytes; Teams takes 28,000 in all


class Message(NamedTuple):
    id: str
    event: str
    text: str  # its first line serves as the subject
    details: dict[str, Any]
    attachment: str | None = None  # HTML, which only e-mail can carry
    link: str | None = None

    @property
    def text_with_link(self) -> str:
        return f"{self.text}\n{self.link}" if self.link else self.text


class Undelivered(Exception):
    """Its words never hold the address. It is `final` when trying again would not help."""

    def __init__(self, reason: str, *, final: bool = False) -> None:
        super().__init__(reason)
        self.final = final


def signature(secret: str, message_id: str, timestamp: str, body: bytes) -> str:
    """As in the Standard Webhooks specification."""
    key = base64.b64decode(secret.removeprefix("whsec_"))
    return f"v1,{base64.b64encode(hmac.digest(key, f'{message_id}.{timestamp}.'.encode() + body, 'sha256')).decode()}"


def _webhook_request(secret: str, message: Message) -> tuple[bytes, dict[str, str]]:
    # Slack shows `text`, in which <...> would make a link or call a whole channel.
    text = html.escape(message.text_with_link, quote=False)
    body, now = json.dumps({"text": text, "event": message.event, **message.details}).encode(), str(int(time.time()))
    signed = signature(secret, message.id, now, body)
    return body, {"webhook-id": message.id, "webhook-timestamp": now, "webhook-signature": signed}


def adaptive_card(message: Message) -> dict[str, Any]:
    """For a Teams workflow. A TextRun is shown as it is, where a TextBlock would be read as Markdown."""
    body: list[dict[str, Any]] = []
    for line in filter(str.strip, message.text.splitlines()):
        run = {"type": "TextRun", "text": textwrap.shorten(line, 1500, placeholder="…")}
        if len(json.dumps([*body, run])) > _LARGEST_CARD:
            body.append({"type": "TextBlock", "text": "The rest is in Spreadwatch.", "isSubtle": True})
            break
        body.append({"type": "RichTextBlock", "inlines": [run if body else run | {"weight": "Bolder"}]})
    actions = [{"type": "Action.OpenUrl", "title": "Open in Spreadwatch", "url": message.link}] if message.link else []
    card = {"type": "AdaptiveCard", "version": "1.4", "body": body, "actions": actions, "msteams": {"width": "Full"}}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
    return {"type": "message", "attachments": [attachment]}


def _post(settings: Settings, address: str, body: bytes, headers: dict[str, str]) -> None:
    policy, headers = settings.address_policy, {"content-type": "application/json", **headers}
    try:
        with (
            guarded_client(policy, timeout=TIMEOUT_SECONDS, follow_redirects=False) as client,
            client.stream("POST", address, content=body, headers=headers) as reply,
        ):
            status = reply.status_code
    except AddressRefused as error:
        raise Undelivered(str(error), final=True) from None
    except httpx.HTTPError as error:
        raise Undelivered(f"The receiver could not be reached: {why_unreachable(error)}") from None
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
    letter.set_content(message.text_with_link, cte="quoted-printable")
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
            smtplib.SMTP_SSL(**place, context=tls_context(settings.ca_file))
            if secure == "tls"
            else smtplib.SMTP(**place) as server
        ):
            if secure == "starttls":
                server.starttls(context=tls_context(settings.ca_file))
            if settings.smtp_user:
                server.login(settings.smtp_user, settings.smtp_password or "")
            server.send_message(_letter(settings, channel, message))
    except smtplib.SMTPRecipientsRefused as error:
        code = next(iter(error.recipients.values()))[0]
        raise Undelivered(f"The mail server refused the address with code {code}.", final=code >= 500) from None
    except OSError as error:
        if fault := certificate_fault(error):
            raise Undelivered(f"The mail server cannot be used: {fault}") from None
        remedy = "Ask an admin to check the SPREADWATCH_SMTP_* settings."
        raise Undelivered(f"The mail server did not take the message: {str(error).rstrip('.')}. {remedy}") from None


def send(service: Service, channel: Channel, message: Message) -> None:
    if channel.kind == "email":
        return _mail(service.settings, channel, message)
    try:
        address, secret = (Vault(service).open(each or "") for each in (channel.address, channel.secret))
    except Locked as error:
        raise Undelivered(str(error)) from None
    if channel.kind == "teams":
        return _post(service.settings, address, json.dumps(adaptive_card(message)).encode(), {})
    _post(service.settings, address, *_webhook_request(secret, message))

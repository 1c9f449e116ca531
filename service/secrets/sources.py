"""Keeping the secrets of web sources apart from their recipes."""

import datetime as dt
import functools
from collections.abc import Callable

from sqlalchemy.orm import Session

from db import secrets
from db.database import clock
from db.tables.datasets import SourceSecret
from ingest import IngestError
from ingest.reader import Reading
from ingest.recipes.schema import Recipe, UrlInput
from ingest.recipes.secrets import REFERENCE, concealed, origin_of, revealed, scrubbed
from service.installation import Service
from service.secrets.vault import Locked, Vault

# A recipe that is still being edited refers to its secrets before any dataset does.
_UNUSED_KEPT = dt.timedelta(days=2)


def _keep(session: Session, vault: Vault, origin: str, secret: str) -> int:
    """The same secret keeps its number, so that sending a recipe again changes nothing."""
    kept = next(
        (each for each in secrets.of_sources(session, origin=origin) if vault.try_open(each.sealed) == secret), None
    )
    kept = kept or SourceSecret(origin=origin, sealed=vault.seal(secret))
    kept.entered_at = clock(session)
    session.add(kept)
    session.flush()
    return kept.id


def conceal_source(session: Session, vault: Vault, source: UrlInput) -> UrlInput:
    return concealed(source, functools.partial(_keep, session, vault, origin_of(source)))


def conceal(service: Service, recipe: Recipe) -> Recipe:
    """The recipe as it may be stored and shown. Its secrets are stored now."""
    if not any(isinstance(source, UrlInput) for source in recipe.inputs):
        return recipe
    with service.writing() as session:
        inputs = [
            conceal_source(session, Vault(service), source) if isinstance(source, UrlInput) else source
            for source in recipe.inputs
        ]
    return recipe.model_copy(update={"inputs": inputs})


def _stored(service: Service, origin: str, number: int) -> str:
    with service.reading() as session:
        found = secrets.of_sources(session, id=number, origin=origin)
    if not found:
        raise IngestError(f"{{secret-{number}}} is no secret of {origin}. Enter the secret itself in its place.", "url")
    try:
        return Vault(service).open(found[0].sealed)
    except Locked as error:
        raise IngestError(str(error), "url") from None


def fetch_privately(
    service: Service, source: UrlInput, fetch: Callable[[UrlInput], tuple[Reading, str]]
) -> tuple[Reading, str]:
    """Stores nothing, and leaves no secret in what is said about the reply."""
    used: list[str] = []
    unsaved = 9 * 10**8  # numbers for the secrets that came with this request

    def note(secret: str) -> int:
        used.append(secret)
        return unsaved + len(used) - 1

    def look_up(number: int) -> str:
        if not unsaved <= number < unsaved + len(used):
            number = note(_stored(service, origin_of(source), number))
        return used[number - unsaved]

    try:
        reading, label = fetch(revealed(concealed(source, note), look_up))
    except IngestError as error:
        error.args, error.choices = (scrubbed(str(error), used),), [scrubbed(each, used) for each in error.choices]
        error.report = error.report.reworded(lambda text: scrubbed(text, used))
        raise
    return Reading(reading.table, reading.report.reworded(lambda text: scrubbed(text, used))), scrubbed(label, used)


def forget_unused(session: Session, now: dt.datetime) -> None:
    if old := secrets.entered_before(session, now - _UNUSED_KEPT):
        used = {int(number) for recipe in secrets.web_recipes(session) for number in REFERENCE.findall(recipe)}
        for secret in old:
            if secret.id not in used:
                session.delete(secret)

"""Bringing stored secrets under the current key, and saying when that cannot be done."""

import json
from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from db import secrets
from service.installation import Service
from service.secrets.vault import HOW_TO_UNLOCK, Vault


def _places(session: Session) -> Iterator[tuple[object, str]]:
    """Each row that holds a secret, with the column."""
    yield from ((secret, "sealed") for secret in secrets.of_sources(session))
    for channel in secrets.webhooks(session):
        yield from ((channel, column) for column in ("address", "secret") if getattr(channel, column))


def _conceal_recipes(session: Session, vault: Vault) -> bool:
    """Earlier releases kept passwords and keys in the addresses themselves."""
    from ingest import IngestError
    from ingest.recipes.schema import UrlInput
    from service.secrets.sources import conceal_source

    changed = False
    for stored in secrets.web_recipes(session):
        recipe = json.loads(stored)
        for source in (each for each in recipe["inputs"] if each["kind"] == "url"):
            try:
                source["url"] = conceal_source(session, vault, UrlInput(url=source["url"])).url
            except IngestError:
                continue
        if recipe != json.loads(stored):
            changed = True
            for version in secrets.versions_with(session, stored):
                version.recipe = recipe
    return changed


def seal_stored_secrets(service: Service, old_keys: Sequence[str] = ()) -> None:
    """Done at every start, as it needs the key, which a migration does not have."""
    vault = Vault(service, old_keys)
    with service.writing() as session:
        changed = _conceal_recipes(session, vault)
        for row, column in _places(session):
            if (renewed := vault.renewed(getattr(row, column))) != getattr(row, column):
                setattr(row, column, renewed)
                changed = True
    if changed:
        service.database.erase_overwritten()


def secret_warnings(service: Service) -> list[str]:
    vault = Vault(service)
    with service.reading() as session:
        stored = [getattr(row, column) for row, column in _places(session)]
    if locked := sum(vault.try_open(each) is None for each in stored):
        count = "1 stored secret was" if locked == 1 else f"{locked} stored secrets were"
        return [f"{count} encrypted with another key, so some sources or webhooks cannot be used. {HOW_TO_UNLOCK}"]
    if stored and not vault.encrypts:
        return [
            "The secrets of sources and webhooks are stored unencrypted. Give every process the same "
            "SPREADWATCH_SECRET_KEY, of 20 random characters or more, and they are encrypted at the next start."
        ]
    return []

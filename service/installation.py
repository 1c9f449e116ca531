"""An installation, as one person sees it. Every function that the faces call takes this first."""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import Literal, NamedTuple

from sqlalchemy.orm import Session

from db.database import Database
from db.tables.access import AuditEntry
from service.errors import Forbidden
from service.settings import Settings

Role = Literal["viewer", "analyst", "admin"]
ROLES: tuple[Role, ...] = ("viewer", "analyst", "admin")


class Actor(NamedTuple):
    name: str
    role: Role
    account_id: int | None = None
    token_id: int | None = None  # the API token that it acts by
    single_sign_on: bool = False

    def has(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


# Brackets keep these apart from any account's name.
SYSTEM = Actor("(system)", "admin")
LOCAL_USER = Actor("(local user)", "admin")


@dataclasses.dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    actor: Actor = SYSTEM

    @classmethod
    def open(cls, settings: Settings) -> "Service":
        url = settings.database_url
        if url is None:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            url = f"sqlite:///{settings.data_dir.resolve() / 'spreadwatch.db'}"
        return cls(settings, Database(url))

    def acting_as(self, actor: Actor) -> "Service":
        return dataclasses.replace(self, actor=actor)

    def require(self, role: Role) -> None:
        if not self.actor.has(role):
            raise Forbidden(f"This needs the {role} role, and yours is {self.actor.role}. Ask an admin to change it.")

    def reading(self) -> contextlib.AbstractContextManager[Session]:
        return self.database.reading()

    @contextlib.contextmanager
    def writing(self, role: Role = "analyst") -> Iterator[Session]:
        self.require(role)
        with self.database.writing() as session:
            yield session

    def record(self, session: Session, action: str, subject: str, changes: str | None = None) -> None:
        """Add to the audit log, in the transaction that makes the change."""
        session.add(AuditEntry(actor=self.actor.name, action=action, subject=subject, changes=changes))

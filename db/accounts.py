"""Queries on accounts, credentials, password attempts and the audit log."""

import datetime as dt
from collections.abc import Sequence

from sqlalchemy import bindparam, delete, or_, select
from sqlalchemy.orm import Session

from db.listing import matching, page
from db.tables.access import Account, AuditEntry, Credential, PasswordAttempt
from db.tables.base import utc_now

# Every request asks one of these, and building a statement takes as long as running it.
_ANY = select(Account.id).limit(1)
_HOLDER = (
    select(Account, Credential.id)
    .join(Credential)
    .filter_by(kind=bindparam("kind"), secret_hash=bindparam("secret_hash"))
    .where(or_(Credential.expires_at.is_(None), Credential.expires_at > bindparam("now")))
)


def any_exist(session: Session) -> bool:
    return session.scalar(_ANY) is not None


def find(session: Session, name: str) -> Account | None:
    return session.scalar(select(Account).filter_by(name=name))


def listed(session: Session, limit: int, offset: int) -> tuple[Sequence[Account], int]:
    return page(session, select(Account).order_by(Account.name), limit, offset)


def lock_admins(session: Session) -> Sequence[Account]:
    return session.scalars(select(Account).filter_by(role="admin").order_by(Account.id).with_for_update()).all()


def holder_of(session: Session, kind: str, secret_hash: str) -> tuple[Account, int] | None:
    """With the credential's id."""
    row = session.execute(_HOLDER, {"kind": kind, "secret_hash": secret_hash, "now": utc_now()}).first()
    return (row[0], row[1]) if row else None


def find_by_subject(session: Session, subject: str) -> Account | None:
    return session.scalar(select(Account).filter_by(subject=subject))


def lock_credential(session: Session, credential_id: int) -> Credential | None:
    return session.get(Credential, credential_id, with_for_update=True)


def tokens(session: Session, account_id: int, limit: int, offset: int) -> tuple[Sequence[Credential], int]:
    query = select(Credential).filter_by(account_id=account_id, kind="token").order_by(Credential.id.desc())
    return page(session, query, limit, offset)


def revoke(session: Session, **which: object) -> int:
    """With every token that these made, at any remove."""
    revoked = parents = session.scalars(delete(Credential).filter_by(**which).returning(Credential.id)).all()
    while parents:
        parents = session.scalars(
            delete(Credential).where(Credential.parent_id.in_(parents)).returning(Credential.id)
        ).all()
    return len(revoked)


def recent_attempts(session: Session, name: str, address: str, since: dt.datetime) -> Sequence[PasswordAttempt]:
    either = or_(PasswordAttempt.name == name, PasswordAttempt.address == address)
    return session.scalars(select(PasswordAttempt).where(either, PasswordAttempt.at >= since)).all()


def forget_attempts(session: Session, **which: object) -> None:
    session.execute(delete(PasswordAttempt).filter_by(**which))


def forget_expired(session: Session, attempts_before: dt.datetime) -> None:
    session.execute(delete(PasswordAttempt).where(PasswordAttempt.at < attempts_before))
    session.execute(delete(Credential).where(Credential.expires_at < utc_now()))


def audit_log(session: Session, words: str, limit: int, offset: int) -> tuple[Sequence[AuditEntry], int]:
    found = matching(words, AuditEntry.actor, AuditEntry.action, AuditEntry.subject, AuditEntry.changes)
    return page(session, select(AuditEntry).where(found).order_by(AuditEntry.id.desc()), limit, offset)

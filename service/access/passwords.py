"""Checking passwords, at a pace that makes guessing useless."""

import datetime as dt
import functools
import threading
from typing import NamedTuple

import argon2

from db import accounts
from db.tables.access import Account, PasswordAttempt
from db.tables.base import utc_now
from service.errors import Forbidden, Refusal, Throttled, Unauthenticated
from service.installation import Actor, Service

SHORTEST = 12
WINDOW = dt.timedelta(minutes=15)
# The limit for a name is looser than for a name and address, so that one stranger cannot lock its owner out.
MOST_FROM_BOTH, MOST_FOR_NAME = 5, 50
# A whole office may share an address, so many wrong passwords from it only leave each name fewer tries.
SUSPECT_ADDRESS, MOST_FROM_A_SUSPECT = 50, 2
UNKNOWN_NAME = Actor("(unknown name)", "viewer")
_hasher = argon2.PasswordHasher()
_hashing = threading.Semaphore(2)  # each hash takes 64 MB


def _encoded(password: str) -> bytes:
    return password.encode(errors="surrogatepass")


def hash_password(password: str) -> str:
    if len(password) < SHORTEST:
        raise Refusal(f"The password is too short. Use at least {SHORTEST} characters.", "password")
    with _hashing:
        return _hasher.hash(_encoded(password))


@functools.cache
def _decoy_hash() -> str:
    return _hasher.hash("an unknown name must take as long as a known one")


class _Standing(NamedTuple):
    tries_left: int
    suspect_address: bool


def _count_attempt(service: Service, name: str, address: str) -> _Standing:
    # Stored before it is counted, and counted before the check, so that parallel guesses gain nothing.
    with service.database.writing() as session:
        accounts.forget_expired(session, utc_now() - WINDOW)
        session.add(attempt := PasswordAttempt(name=name, address=address))
    with service.database.writing() as session:
        recent = accounts.recent_attempts(session, name, address, utc_now() - WINDOW)
        suspect = sum(each.address == address for each in recent) > SUSPECT_ADDRESS
        from_both = sum(each.name == name and each.address == address for each in recent)
        left = min(
            (MOST_FROM_A_SUSPECT if suspect else MOST_FROM_BOTH) - from_both,
            MOST_FOR_NAME - sum(each.name == name for each in recent),
        )
        if left >= 0:
            return _Standing(left, suspect)
        accounts.forget_attempts(session, id=attempt.id)
    raise Throttled("Too many wrong passwords for this name. Wait 15 minutes, or ask an admin to set a new password.")


def _record_failure(service: Service, account: Account | None, address: str, standing: _Standing) -> None:
    """An unknown name is not written down, as it is often a password in the wrong field."""
    if account or not standing.suspect_address:
        with service.database.writing() as session:
            actor = Actor(account.name, "viewer") if account else UNKNOWN_NAME
            blocked = "" if standing.tries_left else "; the name is now blocked there for up to 15 minutes"
            service.acting_as(actor).record(session, "failed to sign in", f"from {address}{blocked}")


def _matches(password_hash: str | None, password: str) -> bool:
    try:
        with _hashing:
            return _hasher.verify(password_hash or _decoy_hash(), _encoded(password)) and bool(password_hash)
    except argon2.exceptions.VerificationError:
        return False


def require_local_accounts(service: Service) -> None:
    if not service.settings.local_accounts:
        raise Forbidden("Accounts with passwords are turned off here. Use single sign-on.")


def verify_password(service: Service, name: str, password: str, address: str) -> Account:
    require_local_accounts(service)
    name = name.strip().lower()[:200]
    standing = _count_attempt(service, name, address)
    with service.reading() as session:
        account = accounts.find(session, name)
    if not _matches(account.password_hash if account else None, password) or account is None:
        _record_failure(service, account, address, standing)
        raise Unauthenticated("The name or the password is wrong. Try again, or ask an admin to set a new password.")
    with service.database.writing() as session:
        accounts.forget_attempts(session, name=name, address=address)
    return account

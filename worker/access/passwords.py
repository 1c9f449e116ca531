"""Checking passwords, at a pace that makes guessing useless."""

import datetime as dt
import functools
import threading

import argon2

from db import accounts
from db.tables.access import Account, PasswordAttempt
from db.tables.base import utc_now
from worker.errors import Refusal, Throttled, Unauthenticated
from worker.service import Service

SHORTEST = 12
WINDOW = dt.timedelta(minutes=15)
# The limit for a name is looser than for a name and address, so that one stranger cannot lock its owner out.
MOST_FROM_BOTH, MOST_FOR_NAME, MOST_FROM_ADDRESS = 5, 50, 50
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


def _count_attempt(service: Service, name: str, address: str) -> None:
    # Stored before it is counted, and counted before the check, so that parallel guesses gain nothing.
    with service.database.writing() as session:
        accounts.forget_expired(session, utc_now() - WINDOW)
        session.add(attempt := PasswordAttempt(name=name, address=address))
    with service.database.writing() as session:
        recent = accounts.recent_attempts(session, name, address, utc_now() - WINDOW)
        if (
            sum(each.name == name and each.address == address for each in recent) <= MOST_FROM_BOTH
            and sum(each.name == name for each in recent) <= MOST_FOR_NAME
            and sum(each.address == address for each in recent) <= MOST_FROM_ADDRESS
        ):
            return
        accounts.forget_attempts(session, id=attempt.id)
    raise Throttled("Too many wrong passwords. Wait 15 minutes, or ask an admin to set a new password.")


def verify_password(service: Service, name: str, password: str, address: str) -> Account:
    name = name.strip().lower()[:200]
    _count_attempt(service, name, address)
    with service.reading() as session:
        account = accounts.find(session, name)
    try:
        with _hashing:
            _hasher.verify(account.password_hash if account else _decoy_hash(), _encoded(password))
    except argon2.exceptions.VerificationError:
        account = None
    if account is None:
        raise Unauthenticated("The name or the password is wrong. Try again, or ask an admin to set a new password.")
    with service.database.writing() as session:
        accounts.forget_attempts(session, name=name, address=address)
    return account

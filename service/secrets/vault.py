"""Encrypting stored secrets with a key that the database does not hold."""

import base64
import contextlib
import hashlib
import os
import secrets
import tempfile
from collections.abc import Sequence
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken, MultiFernet

from service.errors import Conflict
from service.installation import Service

# A stored value starts with one of these. Those of earlier releases have neither, and are plain.
_SEALED, _PLAIN = "sealed:", "plain:"
HOW_TO_UNLOCK = (
    "Add the key, which is the content of the earlier secret.key, to SPREADWATCH_SECRET_KEY for every process."
)


class Locked(Conflict):
    def __init__(self) -> None:
        super().__init__(
            f"A stored secret was encrypted with a key that this process lacks. {HOW_TO_UNLOCK} Or enter it again."
        )


def _fernet(key: str) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(hashlib.sha256(key.encode()).digest()))


def _make_key_file(path: Path) -> None:
    """Linked into place whole, so that processes which start together agree on one key."""
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "w", encoding="ascii") as file:
            print(secrets.token_urlsafe(32), file=file, flush=True)
            os.fsync(descriptor)
        with contextlib.suppress(FileExistsError):
            os.link(name, path)
    except OSError:  # a file system without links
        if not path.exists():
            Path(name).rename(path)
    finally:
        Path(name).unlink(missing_ok=True)


class Vault:
    """The first key seals, and any opens.

    A key is made unasked only where it will last, and every process will find it: beside a SQLite file, or in a named
    file. Hosts that share only Postgres would each make their own, and lose each other's secrets.
    """

    def __init__(self, service: Service, old_keys: Sequence[str] = ()) -> None:
        self._given, self._old = service.settings.secret_key, [_fernet(key) for key in old_keys]
        database = service.database.file
        self.file = service.settings.secret_key_file or (database.with_name("secret.key") if database else None)

    @property
    def encrypts(self) -> bool:
        return bool(self._given or self.file)

    def _keys(self) -> list[Fernet]:
        kept = self.file.read_text(encoding="utf-8-sig").split() if self.file and self.file.exists() else []
        return [_fernet(key) for key in (*self._given, *kept)]

    def seal(self, secret: str) -> str:
        if not self._given and self.file and not self.file.exists():
            _make_key_file(self.file)
        if keys := self._keys():
            return _SEALED + keys[0].encrypt(secret.encode()).decode()
        if self.file:
            raise Conflict(f"The key file {self.file} is empty. Put the key back, or delete the file to get a new one.")
        return _PLAIN + secret

    def _opened(self, stored: str, keys: list[Fernet]) -> str | None:
        if not stored.startswith(_SEALED):
            return stored.removeprefix(_PLAIN)
        try:
            return MultiFernet(keys).decrypt(stored.removeprefix(_SEALED)).decode() if keys else None
        except InvalidToken:
            return None

    def try_open(self, stored: str) -> str | None:
        return self._opened(stored, self._keys() + self._old)

    def open(self, stored: str) -> str:
        if (secret := self.try_open(stored)) is None:
            raise Locked
        return secret

    def renewed(self, stored: str) -> str:
        """Under the first key. It is returned as it is if it is so already, or cannot be opened."""
        current = stored.startswith(_SEALED) and self._opened(stored, self._keys()[:1]) is not None
        secret = None if current or not self.encrypts else self.try_open(stored)
        return stored if secret is None else self.seal(secret)

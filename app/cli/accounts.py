"""Commands that manage accounts."""

import enum
import sys
from typing import Annotated

import typer

from app.cli.installation import DataDir, open_service

cli = typer.Typer(help="Manage accounts. A password is asked for, or read from standard input.", no_args_is_help=True)


class RoleName(enum.StrEnum):
    viewer = enum.auto()
    analyst = enum.auto()
    admin = enum.auto()


def _ask_password() -> str:
    if sys.stdin.isatty():
        return typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    return sys.stdin.readline(1000).rstrip("\r\n")


@cli.command()
def add(name: str, role: RoleName = RoleName.analyst, data_dir: DataDir = None) -> None:
    """Make an account. Once one exists, everybody must sign in."""
    from service.access.accounts import AccountRequest, create_account

    request = AccountRequest(name=name, role=role.value, password=_ask_password())
    account = create_account(open_service(data_dir=data_dir), request)
    print(f"Made the {account.role} {account.name}.")


@cli.command()
def password(name: str, data_dir: DataDir = None) -> None:
    """Set a new password, and revoke the account's sign-ins and tokens."""
    from service.access.accounts import AccountChange, change_account

    account = change_account(open_service(data_dir=data_dir), name, AccountChange(password=_ask_password()))
    print(f"Set the password of {account.name}.")


@cli.command()
def token(
    name: str, label: Annotated[str, typer.Option(help="What it is for.")] = "command line", data_dir: DataDir = None
) -> None:
    """Print a new API token for an account."""
    from service.access.accounts import as_account
    from service.access.credentials import TokenRequest, create_token

    request = TokenRequest(name=label.strip()[:200] or "command line")
    print(create_token(as_account(open_service(data_dir=data_dir), name), request).secret)

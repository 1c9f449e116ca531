"""The `spreadwatch` command. Commands import what they need when they run, so that each starts quickly."""

import io
import os
import sys

import typer

from app.cli import accounts, estimate, inspect, services, sources, storage
from app.cli.errors import explain

cli = typer.Typer(
    help="Monitor credit and bond risk.", no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
for command in (
    services.serve,
    services.worker,
    services.scheduler,
    services.health,
    storage.migrate,
    storage.backup,
    storage.restore,
    inspect.inspect,
    estimate.estimate,
    estimate.sample,
):
    cli.command()(command)
cli.command("compile")(estimate.compile_kernels)
cli.add_typer(accounts.cli, name="user")
cli.add_typer(sources.cli, name="sources")


def main() -> None:
    # The engine uses its own threads; idle BLAS threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # redirected on Windows, it would take only the local code page
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        cli()
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(2)

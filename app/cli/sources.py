"""Commands on public sources."""

import typer

cli = typer.Typer(help="Public sources.", no_args_is_help=True)


@cli.command()
def check() -> None:
    """Fetch a little from each publisher, and say what works. The exit status is 1 if any does not."""
    from app.cli.files import printable
    from service.datasets.sources import try_publishers
    from service.settings import Settings

    found = try_publishers(Settings())
    for each in found:
        print(
            printable(f"{each.publisher}: {'works' if each.works else 'FAILS'} ({each.seconds:.1f} s). {each.detail}")
        )
    raise typer.Exit(0 if all(each.works for each in found) else 1)

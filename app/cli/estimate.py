"""Commands that use the engine without a database."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import pandas as pd

    from estimation import Result
    from estimation.model import Output
    from estimation.progress import Step


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[["Step"], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[left]}"))
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Reading", total=1, left="")

        def show(step: "Step") -> None:
            left = "" if step.seconds_left is None else f"about {step.seconds_left:.0f} s left"
            bar.update(task, description=step.stage, completed=step.fraction or 0, left=left)

        yield show


def _write(result: "Result", out: Path) -> None:
    from app.exports.draws import netcdf
    from app.exports.tables import write_csv
    from estimation.engine import available_threads, described_outputs
    from estimation.inference.threads import in_threads
    from estimation.version import engine_version

    def write(table: tuple["Output", "pd.DataFrame"]) -> None:
        with (out / f"{table[0].name}.csv").open("wb") as file:
            write_csv(table[1], file)

    in_threads(write, sorted(described_outputs(result), key=lambda table: -len(table[1])), available_threads())
    if result.draws:
        (out / "draws.nc").write_bytes(netcdf(result.draws))
    summary = {name: getattr(result, name) for name in ("model", "options", "seed", "finding", "statistics")}
    verdict = result.verdict.as_json()
    remedies = verdict.pop("remedies")
    summary |= {"verdict": verdict, "remedies": remedies, "remarks": result.notes, "engine_version": engine_version()}
    (out / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")


def estimate(
    model: str,
    files: Annotated[list[Path], typer.Argument(help="Several files are joined on their dates.")],
    out: Annotated[Path, typer.Option(help="The folder for summary.json and a CSV file for each output.")],
    config: Annotated[Path | None, typer.Option(help="Options, as TOML.")] = None,
    assignments: Annotated[list[str] | None, typer.Option("--set", help="An option, as KEY=VALUE.")] = None,
    read: Annotated[list[str] | None, typer.Option(help="How to read the files, as KEY=VALUE.")] = None,
    seed: Annotated[int | None, typer.Option(help="0 by default.")] = None,
    stack: Annotated[
        bool | None,
        typer.Option(
            "--stack/--side-by-side", help="By default, files with the same series at other dates are stacked."
        ),
    ] = None,
    price: Annotated[
        Path | None, typer.Option(help="A file of positions: cost.csv prices the model's shocks and forecast on them.")
    ] = None,
) -> None:
    """Estimate a model on files."""
    import estimation
    from app.cli import positions
    from app.cli.config import read_config
    from app.cli.files import printable, read_files
    from app.exports.tables import csv_bytes
    from db.packing import unpack_arrays
    from estimation.engine import resolve
    from estimation.registry import get_model
    from service.runs.meanings import with_meanings

    described = get_model(model)
    chosen = read_config(model, config, assignments or [], seed)
    start = unpack_arrays(chosen.warm_start.read_bytes()) if chosen.warm_start else None
    table, report = read_files(files, read or [], list(filter(None, [chosen.positions_file, price])), stack)
    if chosen.positions_file:
        chosen.options["positions"] = positions.read_positions(chosen.positions_file, read or [])
    book = positions.book_in(price, read or [], table, model) if price else None
    asked = with_meanings(chosen.options, report)
    options = resolve(described, table, asked)[1].model_dump(mode="json")  # bad input leaves no folder behind
    out.mkdir(parents=True, exist_ok=True)
    with _progress_bar() as show:
        result = estimation.fit(model, table, options, seed=chosen.seed, on_progress=show, warm_start=start)
    _write(result, out)
    lines = [result.finding, f"Verdict: {result.verdict.status}", *result.verdict.reasons]
    lines += [f"Note: {note}" for note in result.notes]
    if book:
        costs, remarks = positions.priced(result, table, book)
        (out / "cost.csv").write_bytes(csv_bytes(costs))
        lines += [f"Cost: {remark}" for remark in remarks]
    print(printable("\n".join([*lines, f"Wrote {out}."])))


def sample(model: str, out: Annotated[Path, typer.Option(help="The CSV file to write.")], seed: int = 0) -> None:
    """Write a simulated input file in the shape that a model expects."""
    import pandas as pd

    from app.exports.tables import csv_text
    from estimation.registry import get_model

    described = get_model(model)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(csv_text(described.sample(abs(seed)).reset_index()), encoding="utf-8")
    options = dict(described.sample_options)
    if described.holds_positions:
        beside = out.with_name(f"{out.stem}-positions.csv")
        beside.write_text(csv_text(pd.DataFrame(options["positions"])), encoding="utf-8")
        options["positions"] = f"@{beside}"
    values = {name: ",".join(v) if isinstance(v, list | tuple) else v for name, v in options.items()}
    flags = "".join(f" --set {name}={value}" for name, value in values.items())
    print(f"Wrote simulated data. Try: spreadwatch estimate {model} {out}{flags} --out result")


def compile_kernels() -> None:
    """Compile every model now, so that no first run waits for it."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    from estimation.engine import available_threads, exercise
    from estimation.registry import MODEL_NAMES

    slowest_first = sorted(MODEL_NAMES, key=lambda name: name != "cross-country")
    with ProcessPoolExecutor(min(available_threads(), 5), multiprocessing.get_context("spawn")) as pool:
        for name, _ in zip(slowest_first, pool.map(exercise, slowest_first), strict=True):
            print(f"{name} is ready.")

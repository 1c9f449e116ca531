"""New versions of a dataset: from newer rows, a changed recipe, or its sources."""

import dataclasses

import pandas as pd

from db import datasets
from db.packing import pack_frame
from ingest import IngestError, ReadOptions
from ingest.changes import check_nothing_lost, compare
from ingest.options import EDITION, Meaning
from ingest.reader import read_unflagged
from ingest.recipes.history import Histories, results_key
from ingest.recipes.replay import Built, as_first_read, read_file_input
from ingest.recipes.schema import FileInput, Recipe
from ingest.recipes.steps import require
from service.datasets.catalogue import dataset_table, dataset_view, get_dataset, require_dataset, require_version
from service.datasets.drafts import EARLIER_ROWS, NEW_FILE, Draft
from service.datasets.files import keep_only_what_changed
from service.datasets.screening import keep_holds, suspects_in
from service.datasets.views import DatasetView, NewerRows, Preview, Update
from service.edits import edits
from service.errors import Conflict, Refusal
from service.installation import Service
from service.secrets.sources import conceal

# These describe one file, and would cut or misdate the next.
_OF_ONE_FILE = dict.fromkeys(("last_row", "last_column", "year"))
# A few new rows often cannot settle these, where the whole history could.
_HABITS = ("date_order", "decimal")


def _news(draft: Draft, base: DatasetView, served: Histories) -> dict[str, bytes]:
    """The histories that have changed, packed. A first-edition dataset's own rows are kept with the first of them."""
    changed = {
        key: table
        for key, table in served.items()
        if key not in draft.histories or not table.equals(draft.histories[key])
    }
    if changed and base.version.report.edition < EDITION:
        changed = dict(draft.histories) | changed
    return {key: pack_frame(table) for key, table in changed.items()}


def _save(
    draft: Draft, base: DatasetView, built: Built, action: str, *, even_if_equal: bool = False, guarded: bool = False
) -> Update:
    service, (table, report, stopped, served) = draft.service, built
    digest, histories = datasets.digest_of(table), _news(draft, base, served)
    if digest == base.version.digest and not even_if_equal:
        if histories:
            with service.writing() as session:
                datasets.keep_histories(session, require_dataset(session, base.id, lock=True).id, histories)
        return Update(dataset=base, changed=False, stopped=stopped)
    before = dataset_table(service, base.id, base.version.number)
    changes = compare(before, table)
    if guarded:
        check_nothing_lost(before, changes)
    add_version, held = draft.packed(table, report, changes, base.id), suspects_in(service, base.id, table)
    with service.writing() as session:
        dataset = require_dataset(session, base.id, lock=True)
        if dataset.latest_version != base.version.number:
            if even_if_equal or require_version(session, dataset).digest != digest:
                raise Conflict("The dataset got another version meanwhile. Try again.")
            return Update(dataset=dataset_view(session, dataset), changed=False, stopped=stopped)
        add_version(session, dataset)
        datasets.keep_histories(session, dataset.id, histories)
        keep_holds(session, dataset, table, held)
        edited = None if draft.pending else edits(base.version.recipe.model_dump(), draft.recipe.model_dump())
        subject = f"{dataset.id}: {dataset.name}, version {dataset.latest_version}"
        service.record(session, action, subject, "; ".join(filter(None, (edited, changes.summary))))
        saved = dataset_view(session, dataset)
    keep_only_what_changed(service, base.version.recipe, saved.version.recipe)
    return Update(dataset=saved, changed=True, changes=changes, stopped=stopped, held=held)


def next_draft(service: Service, base: DatasetView, recipe: Recipe) -> Draft:
    """A dataset goes on being read by the rules that it began with, and with what its sources have served."""
    with service.reading() as session:
        histories = datasets.histories(session, base.id) if recipe.live else {}
    if base.version.report.edition < EDITION:
        recipe, before = as_first_read(recipe), as_first_read(base.version.recipe)
        if recipe.live and recipe.inputs == before.inputs and not histories:
            histories[results_key(before)] = dataset_table(service, base.id, base.version.number)
    return Draft(service, recipe, histories=histories)


def refresh_dataset(service: Service, dataset_id: int, *, accept_loss: bool = False) -> Update:
    """Replay the recipe. A version is added only if the table differs; on any failure the data stays as it is."""
    service.require("analyst")
    base = get_dataset(service, dataset_id)
    if not base.live:
        return Update(dataset=base, changed=False)
    draft = next_draft(service, base, base.version.recipe)
    return _save(draft, base, draft.build(), "refreshed dataset", guarded=not accept_loss)


def change_recipe(service: Service, dataset_id: int, recipe: Recipe) -> Update:
    base, recipe = get_dataset(service, dataset_id), conceal(service, recipe)
    draft = next_draft(service, base, recipe)
    return _save(draft, base, draft.build(), "changed recipe", even_if_equal=recipe != base.version.recipe)


def correct_meanings(service: Service, dataset_id: int, corrections: dict[str, Meaning]) -> Update:
    """By series, or "*" for all. The same values become a new version, and no source is called."""
    service.require("analyst")
    base = get_dataset(service, dataset_id)
    table, recipe, report = dataset_table(service, dataset_id), base.version.recipe, base.version.report
    named = [(name, corrections["*"]) for name in table if "*" in corrections]
    named += [(name, corrections[name]) for name in require(table, [name for name in corrections if name != "*"])]
    kept, meanings = dict(recipe.meanings), dict(report.meanings)
    for name, by in named:
        kept[name], meanings[name] = (each.get(name, Meaning()).corrected(by) for each in (kept, meanings))
    draft = Draft(service, recipe.model_copy(update={"meanings": kept}))
    built = Built(table, report.model_copy(update={"meanings": meanings}), [])
    return _save(draft, base, built, "corrected the meanings of dataset", even_if_equal=meanings != report.meanings)


def restore_version(service: Service, dataset_id: int, number: int) -> Update:
    """Going back erases nothing: the earlier table and its recipe become the next version."""
    service.require("analyst")
    base, earlier = get_dataset(service, dataset_id), get_dataset(service, dataset_id, number).version
    built = Built(dataset_table(service, dataset_id, number), earlier.report, [])
    changed = earlier.recipe != base.version.recipe
    return _save(
        Draft(service, earlier.recipe), base, built, f"restored version {number} of dataset", even_if_equal=changed
    )


def preview_version(draft: Draft, dataset_id: int) -> tuple[Preview, pd.DataFrame | None]:
    """Of the dataset's next version, with what the screen would hold of it."""
    preview, table = draft.preview(dataset_table(draft.service, dataset_id))
    preview.held = [] if table is None else suspects_in(draft.service, dataset_id, table)
    return preview, table


def file_inputs(recipe: Recipe) -> dict[int, FileInput]:
    """By their place in the recipe, from 1."""
    return {place: source for place, source in enumerate(recipe.inputs, 1) if isinstance(source, FileInput)}


def _continued_input(recipe: Recipe, chosen: int | None) -> tuple[int, FileInput]:
    files = file_inputs(recipe)
    if not files:
        raise Refusal("This dataset comes from sources, not files. Refresh it, or add the file to its recipe.")
    place = chosen or (min(files) if len(files) == 1 else 0)
    if place not in files:
        choices = [str(each) for each in files]
        raise IngestError(
            f"Say which file the new rows continue: set input to {' or '.join(choices)}.", "input", choices
        )
    return place, files[place]


def _inherited_options(draft: Draft, old: FileInput, file: tuple[bytes, str]) -> ReadOptions:
    options = old.options.model_copy(update=_OF_ONE_FILE)
    for _ in _HABITS:
        try:
            read_unflagged(*file, options)
            break
        except IngestError as error:
            if error.option not in _HABITS or getattr(options, error.option):
                break
            earlier = read_unflagged(*draft.load(old.file_id), old.options).report.decisions
            options = options.model_copy(
                update={made.option: made.value for made in earlier if made.option == error.option}
            )
    return options


def _is_in_names(label: str, base: DatasetView) -> bool:
    return any(
        f"{label} " in text for text in (*base.version.columns, base.version.recipe.model_dump_json(include={"steps"}))
    )


def continuation(service: Service, base: DatasetView, file: int | tuple[bytes, str], how: NewerRows) -> Draft:
    """The dataset's recipe with a newer file in it. `file` is a stored one's id, or a new one's bytes and name."""
    service.require("analyst")
    draft = next_draft(service, base, base.version.recipe)
    recipe = draft.recipe
    place, old = _continued_input(recipe, how.input)
    file_id, pending = (file, {}) if isinstance(file, int) else (NEW_FILE, {NEW_FILE: file})
    draft = dataclasses.replace(draft, pending=pending)
    (earlier, _), label = read_file_input(old, draft.load)
    if not how.replace:
        # Uncompressed, so that it can be stored as a patch against the last.
        pending[EARLIER_ROWS] = (
            earlier.to_parquet(compression=None, use_dictionary=False, write_statistics=False),
            "earlier rows.parquet",
        )
    new = FileInput(
        file_id=file_id,
        options=how.options.model_copy(update={"first_rules": old.options.first_rules})
        if how.options
        else _inherited_options(draft, old, draft.load(file_id)),
        earlier_file_id=None if how.replace else EARLIER_ROWS,
        # A label that came from the old file's name may be part of column names, which must not change.
        label=old.label or (label[:100] if len(recipe.inputs) > 1 and _is_in_names(label, base) else ""),
        columns=old.columns,
    )
    inputs = [new if at == place else source for at, source in enumerate(recipe.inputs, 1)]
    return dataclasses.replace(draft, recipe=recipe.model_copy(update={"inputs": inputs}))


def add_rows(service: Service, dataset_id: int, file: int | tuple[bytes, str], how: NewerRows | None = None) -> Update:
    base = get_dataset(service, dataset_id)
    draft = continuation(service, base, file, how or NewerRows())
    # A sub-period that a step leaves out changes no value yet, but its rows must be kept for the next upload.
    return _save(draft, base, draft.build(), "added rows", even_if_equal=_adds_to_input(draft))


def _adds_to_input(draft: Draft) -> bool:
    if not (draft.recipe.steps or draft.recipe.join == "common") or EARLIER_ROWS not in draft.pending:
        return False
    source = next(each for each in file_inputs(draft.recipe).values() if each.earlier_file_id == EARLIER_ROWS)
    earlier = read_unflagged(*draft.load(EARLIER_ROWS), ReadOptions()).table
    return not read_file_input(source, draft.load)[0].table.equals(earlier)

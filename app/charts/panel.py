"""What every kind of panel shares: finding its rows, its controls, and the words around it."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from app.charts.canvas import Figure
from app.charts.controls import Choice, Control, Entry, Field, Pick, field_for
from app.charts.view import Page, View, resolved, select
from app.charts.words import unit_words
from estimation.engine import READINGS
from estimation.errors import InputError
from estimation.inputs.frequency import Frequency
from estimation.model import Output, Query
from estimation.notation import MONEY, is_share, money_unit
from estimation.result import VALUES

Words = str | Callable[[View], str]
PATHS = {"filtered": "Filtered: data up to each date", "smoothed": "Smoothed: all the data"}


class Cells(NamedTuple):
    """A table as text. Its first `keys` columns name the row; `flagged` holds (row, column) of cells to stress."""

    header: list[str]
    rows: list[list[str]]
    keys: int
    flagged: frozenset[tuple[int, int]] = frozenset()
    shades: Mapping[tuple[int, int], str] = {}  # a style's name, by (row, column)


class Board(NamedTuple):
    """`rows` are laid out as `estimation.market.survey` does. `link` is the page of one series."""

    rows: pd.DataFrame
    date: pd.Timestamp
    frequency: Frequency
    link: str


class Headline(NamedTuple):
    title: str
    figure: str
    detail: str = ""


Content = Figure | Cells | Board | list[Headline] | str


class Drawn(NamedTuple):
    """`content` is text where there is nothing to draw; `problem` says what is wrong with the reader's choices."""

    title: str
    subtitle: str
    how: str
    controls: list[Control]
    content: Content
    data: pd.DataFrame
    problem: str = ""
    data_unit: str = ""  # `data` is as stored, whatever unit the chart is drawn in

    @classmethod
    def of(cls, title: str, content: Content, subtitle: str = "", how: str = "") -> "Drawn":
        """A panel for content that no run produced."""
        return cls(title, subtitle, how, [], content, pd.DataFrame())


@dataclass(frozen=True)
class Panel:
    """`output` names an output, a query or "readings"; its description supplies whatever words are not given."""

    output: str = ""
    _: KW_ONLY
    title: Words = ""  # best a finding, computed from the rows on show
    about: Words = ""  # what is plotted, under the title
    how: Words = ""  # how to read it
    unit: str | None = None
    path: str | None = None  # "filtered", "smoothed", or "" to say neither
    band: str | None = None  # what the band is, if not the run's coverage
    as_of: Words = ""  # if not the run's last date
    frame: Callable[[View], pd.DataFrame] | None = None  # makes the rows; `view.frame` holds the output's, if any
    where: Mapping[str, Any] = field(default_factory=dict)
    pick: Sequence[str | Pick] = ()
    ask: Sequence[Field] = ()  # a form; a query's other arguments get their fields unasked
    side_by_side: Field | None = None  # a second value for one of a query's arguments, which becomes a key
    when: Callable[[View], bool] | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    colours: Mapping[Any, str] = field(default_factory=dict)  # value -> "#rrggbb", or a word such as "credit"
    half: bool = False  # half the page's width
    height: int | None = None  # of each plot, in pixels

    def content(self, view: View) -> Content:
        raise NotImplementedError

    def shows_band(self, view: View) -> bool:
        return "lower" in view.frame and bool(view.frame["lower"].notna().any())

    @property
    def over_time(self) -> bool:
        """Whether a dataset's column can be laid over it."""
        return False

    def applies(self, page: Page) -> bool:
        known = self.output in ("", "readings", *page.source.output_names) or self._query(page) is not None
        return known and (self.when is None or self.when(View(page)))

    def draw(self, page: Page, given: Mapping[str, Any] | None = None) -> Drawn:
        """`given` holds the controls' values as text; whatever is absent takes its default."""
        described = self._described(page)
        titles = {f"name:{name}": each.title for name, each in page.readings.items() if self.output == "readings"}
        view = View(page, {**titles, **self.labels}, described.unit if self.unit is None else self.unit)
        controls: list[Control] = []
        try:
            self._gather(view, given or {}, controls)
        except InputError as error:
            return Drawn(self._plain_title(view), "", "", controls, "", pd.DataFrame(), str(error))
        if view.frame.empty and (self.output or self.frame):
            return Drawn(self._plain_title(view), "", "", controls, "There is nothing to show here.", view.frame)
        if self.output == "readings" and self.unit is None and "name" in view.frame:
            units = {
                view.page.readings[name].unit for name in view.frame["name"].unique() if name in view.page.readings
            }
            view.unit = units.pop() if len(units) == 1 else ""
        stored, stored_unit = view.frame, money_unit(view.options.currency) if view.unit == MONEY else view.unit
        view.unit, view.scale = page.source.model.notation(stored_unit)
        view.frame = view.scaled(stored)
        title, about, how = (resolved(each, view) for each in (self.title, self.about, self.how))
        about = about or described.title
        subtitle = self._subtitle(view, about if title and title != about else "", described)
        content = self.content(view)
        return Drawn(title or about, subtitle, how or described.explanation, controls, content, stored, "", stored_unit)

    def outdated_by(self, changed: str) -> list[str]:
        """The text fields whose example follows from the list that the reader has just changed."""
        names = [each.name if isinstance(each, Choice) else None for each in self.ask]
        later = self.ask[names.index(changed) :] if changed in names else ()
        return [each.name for each in later if isinstance(each, Entry) and callable(each.default)]

    def _plain_title(self, view: View) -> str:
        fixed = [each for each in (self.title, self.about) if isinstance(each, str) and each]
        return fixed[0] if fixed else self._described(view.page).title

    def _query(self, page: Page) -> Query | None:
        return next((query for query in page.source.model.queries if query.output.name == self.output), None)

    def _described(self, page: Page) -> Output:
        if self.output == "readings":
            return READINGS
        return page.source.model.output(self.output) if self.output else Output("", "", "", "", ())

    def _gather(self, view: View, given: Mapping[str, Any], controls: list[Control]) -> None:
        query = self._query(view.page)
        # An output that is both stored and a query is asked afresh only by a panel with a form.
        if self.output in view.page.source.output_names and not (self.ask or self.side_by_side):
            query = None
        fields = {each.name: each for each in self.ask}
        for name, schema in (query.arguments.model_json_schema()["properties"] if query else {}).items():
            if name not in fields and not schema.get("x-advanced"):
                fields[name] = field_for(name, schema)
        if self.side_by_side:
            fields["beside"] = dataclasses.replace(self.side_by_side, name="beside")
        settled = [(each, each.settle(view, given.get(name))) for name, each in fields.items()]
        controls.extend(
            control
            for each, control in settled
            if not (isinstance(each, Choice) and each.hidden_if_alone and len(control.options) < 2)
        )
        if query:
            view.frame = self._answer(query, view)
        elif self.output:
            view.frame = view.page.output(self.output)
        if self.frame:
            view.frame = self.frame(view)
        view.frame = view.unpicked = select(view.frame, self.where)
        for each in self.pick if len(view.frame) else ():
            picker = Pick(each) if isinstance(each, str) else each
            control = picker.settle(view, given.get(picker.name))
            view.frame = select(view.frame, {picker.name: view.chosen[picker.name]})
            if view.unpicked[picker.name].nunique() > 1:
                controls.append(control)

    def _answer(self, query: Query, view: View) -> pd.DataFrame:
        def ask(chosen: Mapping[str, Any]) -> pd.DataFrame:
            arguments = {
                name: value.date() if isinstance(value, pd.Timestamp) else value
                for name, value in chosen.items()
                if name in query.arguments.model_fields and value not in ("", None)
            }
            return view.answer(self.output, **arguments)

        if not self.side_by_side:
            return ask(view.chosen)
        name = self.side_by_side.name
        values = dict.fromkeys([view.chosen[name], view.chosen["beside"]])
        return pd.concat([ask(view.chosen | {name: value}).assign(**{name: value}) for value in values])

    def _subtitle(self, view: View, about: str, described: Output) -> str:
        picked = [view.picked(name) for name in self._single_picks()]
        path = described.path if self.path is None else self.path
        if not path and self.path is None:
            path = next((each for each in (*self.where.values(), *view.chosen.values()) if each in tuple(PATHS)), None)
        band = self.band if self.band is not None else f"{view.options.band:.0%} band"
        unit = "" if is_share(view.unit) and view.unit.lower() in about.lower() else view.unit
        parts = [
            about,
            *(each for each in picked if each.lower() not in PATHS),
            unit_words(unit),
            PATHS.get(path or "", ""),
            band if self.shows_band(view) else "",
            resolved(self.as_of, view) or f"Data to {view.when(view.dates[-1])}",
        ]
        return " · ".join(part for part in parts if part)

    def _single_picks(self) -> list[str]:
        pickers = [Pick(each) if isinstance(each, str) else each for each in self.pick]
        return [picker.name for picker in pickers if not picker.many]


def varying_keys(frame: pd.DataFrame, *besides: str | None) -> list[str]:
    """The keys that still tell rows apart. A chart must show them, or it would mix different series."""
    return [key for key in frame if key not in (*VALUES, *besides) and frame[key].nunique() > 1]


class Tab:
    def __init__(self, title: str, *panels: Panel) -> None:
        self.title, self.panels = title, panels
        self.slug = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")

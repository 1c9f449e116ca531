"""How a table is read, and what bad input is told."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import estimation
from estimation import engine
from estimation.models.cross_country import MODEL
from estimation.models.cross_country.inference.priors import build_prior
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.simulate import simulate

TABLE = simulate(0).table
YIELDS = list(TABLE.columns[:12])
MACRO = list(TABLE.columns[-4:])
RATE = "birch_per_alder"


def read(table, **chosen):
    table, options = engine.resolve(MODEL, table, chosen)
    return data.modelled(table, options), options


def test_roles_come_from_the_names_and_levels_become_annualised_growth():
    series, options = read(TABLE)
    assert (options.domestic, options.foreign, options.frequency) == ("alder", "birch", "quarterly")
    assert (options.exchange_rate, options.exchange_direction) == (RATE, "foreign_per_domestic")
    gdp, rate = TABLE["birch_real_gdp"].to_numpy(), TABLE[RATE].to_numpy()
    assert series[options.foreign_gdp].iloc[5] == pytest.approx(400 * np.log(gdp[5] / gdp[4]))
    assert series[RATE].iloc[5] == pytest.approx(100 * np.log(rate[5] / rate[4]))


@pytest.mark.parametrize(
    ("table", "chosen"),
    [
        (TABLE * np.where(TABLE.columns.isin(YIELDS), 100, 1), {}),
        (TABLE / 100, {}),
        (TABLE.iloc[:, ::-1], {"domestic": "alder"}),
        (TABLE.assign(**{RATE: 1 / TABLE[RATE]}).rename(columns={RATE: "alder_per_birch"}), {}),
        (TABLE.assign(**{RATE: 1 / TABLE[RATE]}), {"exchange_direction": "domestic_per_foreign"}),
        (TABLE.assign(**4 * np.log(TABLE[MACRO]).diff()), {}),
        (TABLE.resample("ME").bfill(), {"frequency": "quarterly"}),
    ],
    ids=["basis points", "decimals", "order", "inverse by name", "inverse by option", "growth rates", "monthly rows"],
)
def test_the_form_of_the_input_does_not_change_what_is_modelled(table, chosen):
    assert_allclose(read(table, **chosen)[0], read(TABLE)[0], atol=1e-9)


def test_swapping_the_countries_turns_the_exchange_rate_round():
    series, options = read(TABLE, domestic="birch")
    assert options.foreign == "alder"
    assert_allclose(series[RATE], -read(TABLE)[0][RATE])


@pytest.mark.parametrize(
    ("name", "direction"), [("cad_per_usd", "foreign_per_domestic"), ("USD per CAD", "domestic_per_foreign")]
)
def test_currency_codes_are_matched_to_countries(name, direction):
    names = [column.replace("alder", "us").replace("birch", "ca") for column in TABLE]
    table = TABLE.set_axis(names, axis=1).rename(columns={"ca_per_us": name})
    assert read(table)[1].exchange_direction == direction


def test_quarterly_macro_series_make_a_monthly_table_quarterly():
    monthly = simulate(0, 120, per_year=12).table
    assert read(monthly)[1].frequency == "monthly"
    monthly.loc[monthly.index.month % 3 > 0, MACRO[:2]] = np.nan
    series, options = read(monthly)
    assert (options.frequency, len(series)) == ("quarterly", 40)


@pytest.mark.parametrize(
    ("table", "chosen", "message"),
    [
        (TABLE.rename(columns={RATE: "fx"}), {}, "direction of the exchange rate 'fx'.*exchange_direction"),
        (TABLE, {"foreign": "cedar"}, "no yields with the prefix 'cedar'.*alder, birch"),
        (TABLE, {"domestic": "alder", "foreign": "Alder"}, "two different"),
        (TABLE.drop(columns=YIELDS[6:]), {}, "no yields for the foreign country"),
        (TABLE.drop(columns=YIELDS[8:]), {}, "three maturities or more"),
        (TABLE.drop(columns="birch_prices"), {}, "prices of 'birch'.*foreign_prices"),
        (TABLE.rename(columns={"alder_3m": "alder_1m"}), {}, "'alder_1m' is a 1-month yield.*Leave it out"),
        (TABLE, {"domestic_gdp": "alder_gdp"}, "Did you mean 'alder_real_gdp'"),
        (TABLE, {"foreign_gdp": "alder_real_gdp"}, "'alder_real_gdp' is given two parts"),
        (TABLE, {"levels": RATE}, "not one of the four macro series"),
        (TABLE, {"maturities": "0.25,5"}, "0.25 years.*two or more"),
        (TABLE, {"frequency": "monthly"}, "Set frequency to quarterly"),
        (TABLE.iloc[:20], {}, "has 20 values.*at least 24"),
        (TABLE.assign(**{RATE: 1.0}), {}, f"'{RATE}' is constant"),
        (TABLE.assign(birch_2y=TABLE["alder_2y"]), {}, "'birch_2y' duplicates 'alder_2y'"),
        (TABLE.assign(**{RATE: np.log(TABLE[RATE]).diff()}), {}, f"'{RATE}' is taken as a level"),
        (TABLE.assign(**100 * TABLE[YIELDS[6:]]), {"unit": "percent"}, "one unit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_told_the_cause_and_the_remedy(table, chosen, message):
    with pytest.raises(estimation.InputError, match=message):
        read(table, **chosen)


def test_notes_name_what_was_missing_stale_or_left_out():
    table = TABLE.assign(oil=np.arange(len(TABLE)))
    table.iloc[10:13, 2], table.iloc[40:48, 7] = np.nan, 4.0
    notes = " ".join(data.data_notes(table, *read(table)))
    assert "alder_1y (3)" in notes and "'birch_6m' stays at 4 for 8 dates" in notes and "not used: oil" in notes


@pytest.mark.parametrize(
    "name", [name for name, field in MODEL.options.model_fields.items() if field.title.startswith("Prior")]
)
def test_every_prior_option_changes_the_prior(name):
    series, options = read(TABLE)
    panel = data.panel_of(series, options, data.centres_of(series, options))
    changed = options.model_copy(update={name: 0.5 * (getattr(options, name) or 1)})
    usual, other = (build_prior(panel, each, "both_switch") for each in (options, changed))
    assert not (np.allclose(usual.mean, other.mean) and np.allclose(usual.precision, other.precision))


def test_the_cost_grows_with_the_work():
    def seconds(table=TABLE, **chosen):
        return MODEL.cost(*engine.resolve(MODEL, table, chosen)).seconds

    longer = simulate(0, 300).table
    assert seconds(**MODEL.quick_options) < seconds(compare_variants=False) < seconds() < seconds(longer)

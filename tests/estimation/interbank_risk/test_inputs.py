"""Roles, units, anchors and bad input. Nothing here is estimated."""

import numpy as np
import pytest

from estimation import InputError, engine
from estimation.models.interbank_risk import MODEL
from estimation.models.interbank_risk.inputs.data import modelled
from estimation.models.interbank_risk.inputs.names import read_name
from estimation.models.interbank_risk.maths.design import Design
from estimation.models.interbank_risk.reporting.screening import input_notes, suspect_quotes

SAMPLE = MODEL.sample(0)


def read(table, **options):
    table, resolved = engine.resolve(MODEL, table, options)
    frame, design = modelled(table, resolved), Design(resolved)
    return resolved, frame, " ".join(input_notes(table, frame, design)), suspect_quotes(frame, design)


def without(pattern):
    return SAMPLE.drop(columns=SAMPLE.filter(regex=pattern).columns)


def mostly_empty(*columns):
    table = SAMPLE.copy()
    table.loc[table.index[60:], list(columns)] = np.nan
    return table


@pytest.mark.parametrize(
    ("column", "name"),
    [
        ("bnp_paribas_eur_12m", ("bnp_paribas", "eur", "12m")),
        ("Alder USD 3M", ("alder", "usd", "3m")),
        ("alder_thb_on", ("alder", "thb", "on")),
        ("ing_3m", ("ing", "all", "3m")),
        ("eur_1w", ("market", "eur", "1w")),
        ("usd_ois_3m", ("ois", "usd", "3m")),
    ],
)
def test_names_are_read(column, name):
    assert read_name(column) == name


def test_ois_is_subtracted_and_cds_converted():
    options, frame, _, suspects = read(SAMPLE)
    assert (options.unit, options.cds_unit, options.frequency) == ("percent", "bp", "daily")
    assert (options.anchors, options.credit_anchor) == (["alder_eur_1m", "alder_usd_1m"], "alder_cds")
    np.testing.assert_allclose(frame["birch_usd_3m"], SAMPLE["birch_usd_3m"] - SAMPLE["ois_usd_3m"])
    np.testing.assert_allclose(frame["birch_cds"], SAMPLE["birch_cds"] / 100)
    assert suspects.empty


@pytest.mark.parametrize(("rates", "cds"), [(100, 1), (0.01, 1e-4), (1, 0.01)])
def test_units_are_told_from_the_data(rates, cds):
    scaled = SAMPLE * [cds if column.endswith("cds") else rates for column in SAMPLE]
    np.testing.assert_allclose(read(scaled)[1], read(SAMPLE)[1], atol=1e-12)


def test_loadings_are_shared_as_the_paper_shares_them():
    design = Design(read(SAMPLE.assign(vix=np.arange(500.0)), spread_regressors=["vix"])[0])
    slots = dict(zip(design.series, design.slot.tolist(), strict=True))
    assert slots["alder_eur_1m"][:3] == [0, 1, 0] and slots["alder_cds"] == [1, 0, 0, 0]
    assert slots["birch_eur_3m"][0] == slots["birch_usd_3m"][0] != slots["cedar_eur_3m"][0]
    assert slots["birch_eur_3m"][3] == slots["cedar_eur_3m"][3] != slots["birch_usd_3m"][3]


@pytest.mark.parametrize(
    ("table", "options", "message", "option"),
    [
        (without("cds"), {}, "credit cannot be identified", "cds"),
        (SAMPLE.filter(like="cds"), {}, "No column holds a money-market spread", "spreads"),
        (without("ois_usd_3m"), {}, "'alder_usd_3m' has no OIS column", "ois"),
        (without("ois"), {}, "unit of the spreads cannot be told", "unit"),
        (SAMPLE, {"cds_unit": "percent"}, "Correct cds_unit", "cds_unit"),
        (mostly_empty("birch_eur_1m"), {"anchors": "birch_eur_1m"}, "'birch_eur_1m' is mostly empty", "anchors"),
        (mostly_empty(*SAMPLE.filter(regex="[^s]_eur_1m")), {}, "'alder_eur_1m' is mostly empty", "anchors"),
        (mostly_empty("birch_cds"), {"credit_anchor": "birch_cds"}, "'birch_cds' is mostly empty", "credit_anchor"),
        (SAMPLE, {"anchors": "alder_cds"}, "is not a spread", "anchors"),
        (SAMPLE, {"anchors": "alder_eur_1m,birch_eur_1m"}, "same currency", "anchors"),
        (SAMPLE, {"anchors": "alder_eur_1m", "anchor_term": "3m"}, "is not of the term 3m", "anchors"),
        (SAMPLE, {"anchor_term": "6m"}, "Choose from: 1m, 3m, 12m", "anchor_term"),
        (SAMPLE, {"credit_anchor": "alder_eur_1m"}, "is not a CDS", "credit_anchor"),
        (SAMPLE, {"cds": "alder_cd"}, "Did you mean 'alder_cds'", "cds"),
        (SAMPLE, {"cds": "alder_cds", "cds_regressors": "alder_cds"}, "chosen twice", "cds_regressors"),
        (SAMPLE, {"read_as": "birch_eur_1m:alder_eur_1m"}, "the same bank, currency and term", "spreads"),
        (SAMPLE.assign(birch_cds=50.0), {}, "'birch_cds' is constant", "cds"),
        (SAMPLE.assign(oak_eur_1m=SAMPLE["birch_eur_1m"]), {}, "duplicates 'birch_eur_1m'", "spreads"),
        (SAMPLE.head(30), {}, "has 30 dates", None),
        (SAMPLE.head(5), {}, "has 5 dates", None),
    ],
)
def test_bad_input_is_named(table, options, message, option):
    assert isinstance(engine.propose(MODEL, table, options), dict)
    with pytest.raises(InputError, match=message) as raised:
        read(table, **options)
    assert raised.value.option == option


def test_a_mostly_empty_first_bank_is_passed_over_as_anchor():
    options, _, notes, _ = read(mostly_empty("alder_usd_1m"))
    assert options.anchors == ["birch_eur_1m", "birch_usd_1m"]
    assert "'alder_usd_1m' is mostly empty" in notes


def test_a_bank_with_cds_alone_a_stale_quote_and_a_stray_column_are_reported():
    table = without("cedar_(eur|usd)").assign(comment=np.arange(500.0))
    table.loc[table.index[100:130], "birch_cds"] = 77.0
    options, _, notes, _ = read(table)
    assert "cedar_cds" in options.cds and "a CDS and no spreads: cedar." in notes
    assert "no role: comment" in notes and "'birch_cds' stays at 77" in notes


@pytest.mark.parametrize("table", [SAMPLE, without("birch|cedar|elder|hazel")], ids=["peers", "alone"])
@pytest.mark.parametrize("row", [0, 200, 498, 499])
def test_a_quote_a_point_off_is_flagged_once(table, row):
    table = table.ffill().bfill()
    table.loc[table.index[row], "alder_eur_3m"] -= 1
    suspects = read(table)[3]
    assert suspects[["date", "series"]].to_numpy().tolist() == [[table.index[row], "alder_eur_3m"]]
    assert suspects["value"].item() == pytest.approx(-1, abs=0.25)


def test_a_market_wide_spike_and_a_lasting_step_are_not_flagged():
    table = SAMPLE.copy()
    table.loc[table.index[200], table.filter(regex="[^s]_eur_3m").columns] += 1
    table.loc[table.index[300] :, "birch_cds"] += 100
    assert read(table)[3].empty

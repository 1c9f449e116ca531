"""Charts, briefings and run pages over a stored run, without a browser."""

import html
import json

import pytest
from plotly.utils import PlotlyJSONEncoder

from app.dashboard import option_fields
from app.dashboard.pages.runs import listing, new, result
from app.dashboard.site import Visit
from estimation.options import parse_options
from estimation.registry import MODEL_NAMES, get_model
from service.errors import Forbidden
from service.installation import Actor
from service.jobs.endings import end_run
from service.runs.catalogue import require_run
from tests.support.inline import drain


@pytest.fixture
def service(open_service):
    return open_service()


def text_of(components):
    return json.dumps(components, cls=PlotlyJSONEncoder, ensure_ascii=False)


def test_a_finished_run_gives_chart_rows_and_a_briefing_and_a_viewer_only_reads(service, api):
    run_id = api.launch(api.upload(), name="</title><script>alert(1)</script>")
    assert api.request("GET", f"/runs/{run_id}/briefing").status_code == 409
    drain(service)
    run = api.finished(run_id)

    chart = api.get(f"/runs/{run_id}/charts/output-observed/1", choices="series=birch&series=hazel")
    stored = api.get(f"/runs/{run_id}/outputs/observed")["rows"]
    assert chart["rows"] == [row for row in stored if row["series"] in ("birch", "hazel")]
    for missing in ("nowhere/1", "diagnostics/99", "output-nothing/1", "versus-999-observed/1"):
        assert api.request("GET", f"/runs/{run_id}/charts/{missing}").status_code == 404

    briefing = api.request("GET", f"/runs/{run_id}/briefing")
    assert "attachment" in briefing.headers["content-disposition"]
    assert "<script>alert(1)" not in briefing.text
    assert run["finding"] in html.unescape(briefing.text.partition("<script>")[0])
    assert run["data_digest"] in briefing.text

    viewer, visit = service.acting_as(Actor("vera", "viewer")), Visit("/", {}, False)
    assert "Run again" in text_of(result.page(service, visit, run_id))
    assert "Run again" not in text_of(result.page(viewer, visit, run_id))
    with pytest.raises(Forbidden):
        new.page(viewer, visit)


def test_the_list_starts_empty_and_is_paged(service, api, monkeypatch):
    assert "No runs yet" in text_of(listing.page(service, Visit("/runs", {}, False)))
    monkeypatch.setattr("app.dashboard.ui.PAGE_SIZE", 2)
    dataset = api.upload()
    for name in ("oldest", "middle", "youngest"):
        api.launch(dataset, name=name)
    first, second = (text_of(listing.page(service, Visit("/runs", {"page": page}, False))) for page in "12")
    assert ["youngest" in first, "oldest" in first, "/runs?page=2" in first] == [True, False, True]
    assert ["youngest" in second, "oldest" in second, "3 to 3 of 3" in second] == [False, True, True]


def test_a_failed_run_says_why(service, api):
    run_id = api.launch(api.upload())
    with service.writing() as session:
        end_run(session, require_run(session, run_id), "failed", "It ran out of memory. Use fewer series.")
    shown = text_of(result.page(service, Visit("/", {}, False), run_id))
    assert "It ran out of memory. Use fewer series." in shown
    assert "Run again" in shown


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_option_comes_back_from_its_field(name):
    model = get_model(name)
    table = model.sample(0)
    resolved = model.resolve(table, parse_options(model.options, model.sample_options))
    values = resolved.model_dump(mode="json")
    fields = option_fields.fields_of(model.options)
    shown = [option_fields.component(field, model, list(table), values[field.name]) for field in fields]
    chosen = option_fields.chosen_options(model, {each.name: each.value for each in shown})
    assert model.resolve(table, parse_options(model.options, {**model.sample_options, **chosen})) == resolved

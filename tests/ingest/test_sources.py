"""Sources, against a loopback stand-in. The policy lets these tests reach no other host."""

import dataclasses
import datetime as dt
import gzip
import json
import logging
import math
import os

import pandas as pd
import pytest

from ingest import IngestError
from ingest.addresses import AddressPolicy, AddressRefused, checked_addresses, is_public
from ingest.recipes.ready_made import READY_MADE
from ingest.recipes.replay import replay
from ingest.recipes.schema import Recipe
from ingest.sources.download import Downloader, retry_after
from ingest.sources.publishers import Sources
from tests.support.standin import Reply, standin_server

CSV = "date,x\n2020-01-31,1.5\n2020-02-29,2.5\n"


@pytest.fixture
def standin():
    with standin_server() as server:
        yield server


@pytest.fixture
def waits():
    return []


@pytest.fixture
def sources(standin, waits, tmp_path):
    policy = AddressPolicy([standin.url.removeprefix("http://")], only_allowed_hosts=True)
    return Sources(Downloader(policy, sleep=waits.append), *[standin.url] * 5, watched_folder=tmp_path)


def fetch(sources, **source):
    return replay(Recipe(inputs=[source]), None, sources.fetch, dt.date(2020, 3, 1)).table


def values(table):
    return {name: column.dropna().tolist() for name, column in table.items()}


@pytest.mark.parametrize(
    "address",
    [
        "10.0.0.1",
        "172.16.5.4",
        "192.168.1.1",
        "127.0.0.1",
        "169.254.10.10",
        "100.64.0.1",
        "0.0.0.0",
        "224.0.0.1",
        "::1",
        "::",
        "fe80::1%eth0",
        "fd00::1",
        "fec0::1",
        "::ffff:10.0.0.1",
        "64:ff9b::a00:1",
        "2002:a00:1::",
    ],
)
def test_private_and_link_local_addresses_are_not_public(address):
    assert not is_public(address)


def test_public_addresses_are():
    assert all(map(is_public, ["93.184.216.34", "2606:2800:220:1::1", "::ffff:93.184.216.34"]))


def test_loopback_is_refused_unless_allowed(standin):
    url = standin.serve("/a.csv", CSV)
    with pytest.raises(AddressRefused, match="private or local"):
        Downloader(AddressPolicy()).get(url)
    assert not standin.requests
    assert checked_addresses(url, AddressPolicy([standin.host], only_allowed_hosts=True)) == [standin.host]


def test_a_redirect_is_checked_too(standin, sources):
    standin.serve("/here.csv", CSV)
    assert sources.downloader.get(standin.serve("/old", Reply("", 302, {"Location": "/here.csv"}))) == CSV.encode()
    with standin_server() as other:
        url = standin.serve("/away", Reply("", 302, {"Location": other.serve("/a.csv", CSV)}))
        for only_listed, said in ((True, "only listed hosts"), (False, "private or local")):
            policy = dataclasses.replace(sources.downloader.policy, only_allowed_hosts=only_listed)
            with pytest.raises(AddressRefused, match=said):
                Downloader(policy).get(url)
        assert not other.requests
    with pytest.raises(IngestError, match="redirects more than"):
        sources.downloader.get(standin.serve("/loop", Reply("", 302, {"Location": "/loop"})))


def test_retries_back_off_and_heed_retry_after(standin, sources, waits):
    url = standin.serve("/a.csv", Reply("", 503), Reply("", 429, {"Retry-After": 30}), Reply(CSV, cut_after=20), CSV)
    assert values(fetch(sources, kind="url", url=url)) == {"x": [1.5, 2.5]}
    assert waits == [1, 30, 4]
    assert retry_after("Wed, 01 Jan 2020 00:01:30 GMT", dt.datetime(2020, 1, 1, tzinfo=dt.UTC)) == 90


@pytest.mark.parametrize(
    ("reply", "said", "tries"),
    [
        (Reply("", 500), "4 tries.*500", 4),
        (Reply(""), "empty", 4),
        (Reply(CSV, cut_after=30), "cut short", 4),
        (Reply(CSV[:-2], headers={"Content-Length": None}), "cut short", 4),
        (Reply(gzip.compress(CSV.encode())[:-9], headers={"Content-Encoding": "gzip"}), "cut short", 4),
        (Reply("<html><body>Please sign in</body></html>"), "web page", 1),
        (Reply("", 403), "403", 1),
        (Reply("", 404), "nothing at this address", 1),
        (Reply("", 429, {"Retry-After": 3600}), "60 minutes", 1),
        (Reply(CSV, headers={"Content-Length": 10**9}), "limit of 200 MB", 1),
    ],
)
def test_a_bad_reply_is_never_data(standin, sources, reply, said, tries):
    with pytest.raises(IngestError, match=said):
        fetch(sources, kind="url", url=standin.serve("/a.csv", reply))
    assert len(standin.requests) == tries


def test_silence_times_out(standin, sources):
    with pytest.raises(IngestError, match="did not answer"):
        dataclasses.replace(sources.downloader, timeout=0.05).get(standin.serve("/a.csv", Reply(hang=True)))


def test_a_compressed_reply_and_the_address_own_query(standin, sources):
    url = standin.serve("/a", Reply(gzip.compress(CSV.encode()), headers={"Content-Encoding": "gzip"}))
    assert values(fetch(sources, kind="url", url=url + "?as=csv")) == {"x": [1.5, 2.5]}
    assert standin.requests[0].query == {"as": "csv"}


def test_fred_without_a_key(standin, sources):
    replies = {"A": "observation_date,A\n2020-01-02,1\n2020-01-03,\n", "B": "DATE,B\n2020-01-02,.\n2020-01-03,2\n"}
    standin.serve("/graph/fredgraph.csv", lambda request: replies.get(request.query["id"], Reply("", 404)))
    assert values(fetch(sources, kind="fred", series=["A", "B"], start="2020-01-01")) == {"A": [1], "B": [2]}
    assert standin.requests[0].query == {"id": "A", "cosd": "2020-01-01"}
    with pytest.raises(IngestError, match="FRED has no series C"):
        fetch(sources, kind="fred", series=["C"])


def test_the_fred_key_is_sent_and_never_shown(standin, sources, caplog):
    caplog.set_level(logging.DEBUG)
    rows = [{"date": "2020-01-02", "value": "."}, {"date": "2020-01-03", "value": "1.234"}]
    standin.serve("/fred/series/observations", json.dumps({"observations": rows}), Reply("", 500))
    keyed = dataclasses.replace(sources, fred_api_key="made-up-key")
    assert values(fetch(keyed, kind="fred", series=["A"])) == {"A": [1.234]}
    with pytest.raises(IngestError) as failed:
        fetch(keyed, kind="fred", series=["A"])
    assert standin.requests[0].query["api_key"] == "made-up-key"
    assert "made-up-key" not in f"{caplog.text} {failed.value} {keyed}"


def test_bank_of_canada(standin, sources):
    rows = [{"d": "2020-01-02", "V1": {"v": "1.3"}}, {"d": "2020-01-03"}, {"d": "2020-01-06", "V1": {"v": 0}}]
    standin.serve("/valet/observations/V1/json", json.dumps({"observations": rows}), '{"message": "busy"}')
    assert values(fetch(sources, kind="bank_of_canada", series=["V1"])) == {"V1": [1.3, 0]}
    with pytest.raises(IngestError, match="not its usual data"):
        fetch(sources, kind="bank_of_canada", series=["V1"])


def test_the_ready_made_euro_area_recipe(standin, sources):
    recipe = READY_MADE["euro-area-yields"].recipe
    countries = recipe.inputs[0].columns
    rows = [
        f"IRS.M.{country}.L.L40.CI.0000.EUR.N.Z,M,{country},2020-0{month},{place + month / 10},A\n"
        for place, country in enumerate(countries)
        for month in (1, 2)
    ]
    path = "/service/data/" + recipe.inputs[0].key.replace(".", "/", 1)
    standin.serve(path, "KEY,FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n" + "".join(sorted(rows)))
    built = replay(recipe, None, sources.fetch, dt.date(2021, 1, 1))
    assert values(built.table) == {country: [place + 0.1, place + 0.2] for place, country in enumerate(countries)}
    assert standin.requests[0].query == {"format": "csvdata", "startPeriod": "1999-01-01"}
    assert "no new value since 2020-02-29" in built.stopped[0]


def test_the_ready_made_us_recipe(standin, sources):
    days = pd.bdate_range("2018-01-01", "2019-08-15", name="Date")
    curve = pd.DataFrame({f"SVENY{years:02}": years + days.month / 100 for years in range(1, 12)}, days)
    curve = curve.assign(SVENY11="NA", TAU2=-999.99)
    standin.serve("/data/yield-curve-tables/feds200628.csv", '"Note, of staff"\n\nSeries,Mnemonic\n\n' + curve.to_csv())
    quarters = pd.date_range("2018-01-01", periods=6, freq="QS", name="observation_date")
    fred = {
        "DTB3": pd.Series(2.0, days),
        "GDPDEF": pd.Series([100, 100, 100, 100, 102, 103], quarters),
        "GDPC1": pd.Series([200, 200, 200, 200, 210, 190], quarters),
    }
    standin.serve(
        "/graph/fredgraph.csv", lambda request: fred[request.query["id"]].rename(request.query["id"]).to_csv()
    )
    table = replay(READY_MADE["us-curve-and-macro"].recipe, None, sources.fetch, dt.date(2019, 8, 16)).table
    assert list(table.index.strftime("%F")) == ["2019-03-31", "2019-06-30"]
    assert list(table["y_10y"]) == [10.03, 10.06]
    assert list(table["y_3m"]) == pytest.approx([2.0329] * 2, abs=1e-4)
    assert list(table["inflation"]) == pytest.approx([100 * math.log(1.02), 100 * math.log(1.03)])
    assert list(table["gdp_growth"]) == pytest.approx([100 * math.log(1.05), 100 * math.log(0.95)])
    assert list(fetch(sources, kind="fed_curve")) == [f"SVENY{years:02}" for years in range(1, 11)]


def test_the_watched_folder_merges_matching_files_and_reads_nothing_outside(sources, tmp_path):
    folder = tmp_path / "watched"
    folder.mkdir()
    watching = dataclasses.replace(sources, watched_folder=folder)
    for age, (name, text) in enumerate({"y-b.csv": CSV, "y-a.csv": "date,x\n2020-02-29,3\n2020-03-31,4\n"}.items()):
        (folder / name).write_text(text)
        os.utime(folder / name, (age, age))
    (tmp_path / "outside.csv").write_text("date,x\n2020-01-31,99\n")
    (folder / "y-link.csv").symlink_to(tmp_path / "outside.csv")
    (folder / "y-c.csv.part").write_text("date,x\n2020-")
    assert values(fetch(watching, kind="folder", pattern="y-*")) == {"x": [1.5, 3, 4]}
    with pytest.raises(IngestError, match="No file"):
        fetch(watching, kind="folder", pattern="../outside.csv")
    with pytest.raises(IngestError, match="no watched folder"):
        fetch(dataclasses.replace(sources, watched_folder=None), kind="folder", pattern="*")

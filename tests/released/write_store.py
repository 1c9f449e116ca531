"""Writes `store-0001.zip` and `replies-0001.json.gz`. Copy it into a checkout of the release, and run it there:

    python -m tests.released.write_store FOLDER

The store is a backup of an installation with a monitor of each model on simulated data. The replies are what that
release's API said about it.
"""

import gzip
import json
import sys
import tempfile
from pathlib import Path

import estimation
from db.backup import write_backup
from db.schema import migrate
from tests.support.inprocess import api_of
from tests.support.monitoring import monitor_table, refreshed_with
from tests.support.product import quick_options

PASSWORD = "a simulated password"
# The rows and options that keep each model's store small.
SMALL = {
    "sovereign-regimes": (slice(None, -4), {}),
    "term-premia": (slice(-70, None), {"kept_paths": 32, "draws": 40}),
    "interbank-risk": (slice(-60, None), {"kept_paths": 32, "draws": 20}),
    "credit-panel": (slice(-150, None), {"kept_paths": 32, "draws": 20}),
    "cross-country": (slice(-60, None), {"kept_paths": 32, "draws": 20}),
}


def table_of(model):
    """The store holds all but its last two rows."""
    table = estimation.sample(model).iloc[SMALL[model][0]]
    return table.iloc[:, [*range(12), *range(-3, 0)]] if model == "interbank-risk" else table


def main(folder):
    # These are the release's own paths.
    from worker.access.accounts import AccountRequest, create_account
    from worker.monitors.rules import add_rule
    from worker.monitors.views import RuleRequest
    from worker.service import Service
    from worker.settings import Settings

    service = Service.open(Settings(data_dir=Path(tempfile.mkdtemp())))
    migrate(service.database)
    api, paths = api_of(service), ["/monitors", "/alerts", "/runs", "/datasets"]
    for model, (_, options) in SMALL.items():
        table = table_of(model)
        first = monitor_table(service, table.iloc[:-4], model=model, options=quick_options(model, **options))
        monitor = refreshed_with(service, first, table.iloc[:-2])
        add_rule(service, monitor.id, RuleRequest(reading=monitor.latest[1].name, condition="below", threshold=0.99))
        paths += [f"/monitors/{monitor.id}{more}" for more in ("", "/readings", "/moves", "/change")]
        paths += [f"/runs/{monitor.run_id}{more}" for more in ("", "/outputs/parameters")]
    paths += ["/runs/1/charts/output-premia/1", "/runs/1/charts/overview/2"]
    replies = {path: api.get(path) for path in paths}
    create_account(service, AccountRequest(name="admin", role="admin", password=PASSWORD))
    write_backup(service.database, folder / "store-0001.zip")
    (folder / "replies-0001.json.gz").write_bytes(gzip.compress(json.dumps(replies).encode()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

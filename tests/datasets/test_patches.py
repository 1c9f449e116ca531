"""Daily versions store what changed, and every one of them still opens exactly."""

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from db.tables.datasets import DatasetVersion, StoredFile
from ingest.recipes.schema import FileInput, Recipe
from service.datasets.building import build_dataset, upload_dataset
from service.datasets.catalogue import dataset_table, delete_dataset
from service.datasets.files import file_content
from service.datasets.versions import add_rows
from service.datasets.views import NewDataset, NewerRows

DATES = pd.bdate_range("2015-01-01", periods=1500, name="date").as_unit("us")
TABLE = (
    pd.DataFrame(200 + np.random.default_rng(0).normal(size=(1500, 20)).cumsum(axis=0), DATES).add_prefix("s").round(6)
)


def stored(service):
    with service.reading() as session:
        sizes = (
            sa.func.coalesce(sa.func.sum(sa.func.length(each)), 0)
            for each in (DatasetVersion.parquet, StoredFile.deflated)
        )
        return sum(session.scalar(sa.select(size)) for size in sizes)


@pytest.mark.parametrize("replace", [False, True])
def test_a_days_upload_adds_little_and_old_versions_stay_exact(service, replace):
    tables = [TABLE[:rows].copy() for rows in range(1490, 1496)]
    tables[4].iloc[-3, 2] += 0.5
    tables[5] = tables[5].assign(late=TABLE["s0"][1400:] + 1)
    dataset, sizes = upload_dataset(service, tables[0].to_csv().encode(), "all.csv"), []
    for table in tables[1:]:
        sizes.append(stored(service))
        content = (table if replace else table[-100:]).to_csv().encode()
        last = add_rows(service, dataset.id, (content, "day.csv"), NewerRows(replace=replace)).dataset.version
    assert stored(service) - sizes[1] < 0.1 * sizes[0]
    for number, table in enumerate(tables, 1):
        pd.testing.assert_frame_equal(
            dataset_table(service, dataset.id, number), table, check_exact=True, check_freq=False
        )

    file_id = last.recipe.inputs[0].file_id
    other = build_dataset(service, NewDataset(name="other", recipe=Recipe(inputs=[FileInput(file_id=file_id)])))
    delete_dataset(service, dataset.id)
    assert file_content(service, file_id)[0] == content
    delete_dataset(service, other.id)
    assert stored(service) == 0


def test_a_table_that_has_changed_throughout_is_stored_whole(service):
    dataset = upload_dataset(service, TABLE.to_csv().encode(), "all.csv")
    add_rows(service, dataset.id, ((TABLE * 1.01).to_csv().encode(), "revised.csv"), NewerRows(replace=True))
    with service.reading() as session:
        assert session.scalars(sa.select(DatasetVersion.base_id)).all() == [None, None]

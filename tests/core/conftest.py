import csv
from pathlib import Path

import pytest

from onelane.core.model import SIDES, Batch, Site, Stream, per_side


@pytest.fixture(scope="session")
def reference_waits():
    """Each row of waits.csv as (site, periods, the row)."""
    with (Path(__file__).parent / "reference" / "waits.csv").open() as file:
        return [_case(row) for row in csv.DictReader(file)]


def _case(text):
    rule = text.pop("clearance")
    row = {name: float(value) for name, value in text.items()}
    lane = row["travel_time_s"], row["headway_s"], Batch.geometric(row["batch_mean"])
    site = Site(*(Stream(row[f"{side}_veh_h"] / 3600, *lane) for side in SIDES), rule)
    return site, per_side(lambda side: row[f"period_{side}_s"]), row


@pytest.fixture(scope="session")
def responsive_rows():
    """Each row of responsive.csv as (site under `detected`, the row)."""
    with (Path(__file__).parent / "reference" / "responsive.csv").open() as file:
        rows = [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]
    lane = "travel_time_s", "headway_s"
    return [
        (
            Site(
                *(Stream(row[f"{s}_veh_h"] / 3600, *map(row.get, lane)) for s in SIDES), "detected"
            ),
            row,
        )
        for row in rows
    ]

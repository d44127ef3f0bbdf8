"""The timing sheet: one row for each plan of the day."""

from pathlib import Path

from onelane.core.model import SIDES
from onelane.plugin.output.files import write_csv
from onelane.plugin.output.tables.timing import PERIOD_TIMES
from onelane.plugin.planning.day_plan import Day

_COLUMNS = (
    *("plan", "from", "until", "start_s", "end_s", "cycle_s"),
    *(f"{side}_{name}_s" for side in SIDES for name in PERIOD_TIMES),
    *("clearance", "hold"),
)


def write_sheet(folder: Path, day: Day | None) -> None:
    """A steady plan has none."""
    if day is None:
        return
    rows = (
        (
            *(number, day.clock(entry.start), day.clock(end), entry.start, end, entry.plan.cycle),
            *(getattr(entry.plan[side], name) for side in SIDES for name in PERIOD_TIMES),
            *(entry.plan.clearance, entry.plan.hold),
        )
        for number, (entry, end) in enumerate(day.time_slots(), 1)
    )
    write_csv(folder / "timing.csv", _COLUMNS, rows)

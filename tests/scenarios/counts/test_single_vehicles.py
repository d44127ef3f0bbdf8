"""A table with no known column of counts is not always one day's list of single vehicles."""

import numpy as np
import pytest


def clock(seconds):
    return f"{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60 // 1:02.0f}"


def random_traffic(seed, per_hour=300):
    """The time and direction of each vehicle from 07:00 to 08:00, in order."""
    rng = np.random.default_rng(seed)
    times = np.sort(rng.uniform(7 * 3600, 8 * 3600, 2 * per_hour))
    return list(zip(times, rng.choice(["N", "S"], len(times)), strict=True))


def table(vehicles, heading="note"):
    rows = (f"{clock(time)},{way},{''.join(map(str, more))}\n" for time, way, *more in vehicles)
    return f"time,direction,{heading}\n" + "".join(rows)


@pytest.mark.parametrize("per_hour", [20, 100, 600, 1200, 1800])
def test_random_traffic_draws_no_question_and_no_warning(per_hour, counts_of):
    for seed in range(5):
        vehicles = [(*each, n % 3) for n, each in enumerate(random_traffic(seed, per_hour))]
        counts = counts_of(table(vehicles, "zz"))
        assert (sum(counts.totals), counts.warnings) == (2 * per_hour, ())


@pytest.mark.parametrize(
    "times",
    [
        [25320 + 900 * n for n in range(8)],
        [25200 + 900 * n + n % 3 for n in range(8)],
        [25200 + 60 * n for n in range(40) if n % 11],
    ],
    ids=["off the quarter", "a clock that jitters", "minutes with gaps"],
)
def test_intervals_under_an_unknown_heading_are_no_vehicles(times, counts_of, refused):
    rows = [(t + 60 * k, way, 5 + n % 4) for k, way in enumerate("NS") for n, t in enumerate(times)]
    refused(lambda: counts_of(table(rows, "pojazdy")), "look like intervals", "--count-column")


def test_ranges_of_time_with_no_known_count_are_not_read_as_zero(counts_of, refused):
    rows = (f"{way},{h}:00-{h + 1}:00,4,5\n" for way in "NS" for h in (7, 8))
    refused(lambda: counts_of("Direction,Time,1st,2nd\n" + "".join(rows)), "--count-column")


DAY, OTHER_DAY = random_traffic(1), random_traffic(2)


@pytest.mark.parametrize(
    ("vehicles", "heading", "warning"),
    [
        ([(t + k / 2, way) for t, way in DAY for k in (0, 1)], "note", "has two rows"),
        (DAY + OTHER_DAY, "note", "In row 60"),
        ([(*each, f"R{n % 2}") for n, each in enumerate(DAY)], "sensor", '"R0", "R1"'),
        ([each for each in DAY if not 26400 < each[0] < 27000], "note", "to 07:30"),
    ],
    ids=["front and tail", "two days", "two sensors", "an outage"],
)
def test_a_list_that_is_not_one_days_traffic_draws_a_warning(vehicles, heading, warning, counts_of):
    assert warning in counts_of(table(vehicles, heading)).warnings[0]


def test_people_and_bicycles_in_a_list_are_no_vehicles(counts_of):
    kinds = ["car", "car", "truck", "car", "person", "bicycle"]
    vehicles = [(*each, kinds[n % 6], f",{n * n % 97}") for n, each in enumerate(DAY)]
    counts = counts_of(table(vehicles, "object,frame"))
    assert (sum(counts.totals), counts.heavy_share) == (400, 0.25)

"""Adaptive control over the hindsight optimum, on the same arrivals, in the queueing model."""

import csv
from pathlib import Path

import numpy as np

from onelane.core.control.adaptive import AdaptiveControl
from onelane.core.hindsight import hindsight_entries
from onelane.core.model import HOUR, SIDES, Batch, Interval, Pair, Site, Stream
from onelane.core.simulation import ArmTraffic, drive, shared_arrivals
from onelane.core.vehicles.intergreen import Intergreen

SITES = Path(__file__).parents[1] / "tests/core/reference/responsive.csv"
VEHICLES = 80_000


def mean_wait(entries, arrivals):
    return np.concatenate([entries[side] - arrivals[side] for side in SIDES]).mean()


def main():
    print("| T, s | veh/h | Hindsight, s | Reference, s | No preview | Preview, s | With it |")
    print("|---" * 7 + "|")
    for text in csv.DictReader(SITES.read_text().splitlines()):
        row = {name: float(value) for name, value in text.items()}
        travel, headway, left, right = list(row.values())[:4]
        site = Site(Stream(left / HOUR, travel, headway), Stream(right / HOUR, travel, headway))
        stretch = [Interval(0.0, VEHICLES / sum(site.flows), site.flows)]
        arrivals = shared_arrivals(stretch, Batch(), seed=11, replication=0)
        least, ratios = mean_wait(hindsight_entries(site, arrivals), arrivals), []
        for preview in (0.0, row["preview_s"]):
            traffic = Pair(*[ArmTraffic(headway, travel, preview)] * 2)
            control = AdaptiveControl(Intergreen(Pair(travel, travel), "detected"), traffic)
            ratios.append(mean_wait(drive(control, traffic, arrivals).entries, arrivals) / least)
        print(
            f"| {travel:g} | {left:g} and {right:g} | {least:.2f} | {row['hindsight_s']:.2f} "
            f"| {ratios[0]:.3f} | {preview:g} | {ratios[1]:.3f} |"
        )


if __name__ == "__main__":
    main()

"""What vehicles that the detectors lose do to each clearance, in the queueing model of `roadworks`.

A lost vehicle calls for its green, and then neither the stop-line loop nor the lane's detector
sees it. A meeting is an entry while it is still inside, at its mean crossing time.
"""

import random

import numpy as np

from onelane.core.model import HOUR, SIDES, other
from onelane.core.simulation import drive
from onelane.plugin import predict
from onelane.scenarios import load_scenario

HOURS, LOST = 100, 0.01


def meetings(entries, traffic):
    count = 0
    for side in SIDES:
        opposing = np.append(entries[other(side)], np.inf)
        following = opposing[opposing.searchsorted(entries[side])]
        count += len(
            np.unique(following[following < entries[side] + traffic[side].crossing - 1e-6])
        )
    return count


def main():
    print(
        f"| veh/h | Clearance | Meetings in {HOURS} h | For each lost vehicle |\n"
        + "|---" * 4
        + "|"
    )
    for left, right in ((300, 200), (60, 60)):
        for clearance in ("fixed", "timed", "detected"):
            flows = {"demand.left": f"{left} veh/h", "demand.right": f"{right} veh/h"}
            scenario = load_scenario("roadworks", flows | {"signal.clearance": clearance})
            plan = predict(scenario, control="actuated")
            control, arrivals = plan.control, plan.demand.until(HOURS * HOUR).draw(1, 0)
            chance = random.Random(1).random
            record = drive(control, control.traffic, arrivals, missed=lambda c=chance: c() < LOST)
            found = meetings(record.entries, control.traffic)
            each = found / (LOST * sum(map(len, arrivals)))
            print(f"| {left} and {right} | {clearance} | {found} | {each:.0%} |", flush=True)


if __name__ == "__main__":
    main()

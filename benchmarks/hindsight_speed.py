"""The hindsight optimum's CPU time against a periodic `onelane plan`, and against its own size."""

import resource
import statistics
import subprocess
import time

from processes import ONELANE

from onelane.core.hindsight import hindsight_wait
from onelane.core.model import HOUR, Batch, Interval, Site, Stream
from onelane.core.simulation import shared_arrivals

SITES = {
    "30 s, 60 and 60 veh/h": (30, 2, 60, 60),
    "30 s, 300 and 300 veh/h": (30, 2, 300, 300),
    "30 s, 600 and 600 veh/h": (30, 2, 600, 600),
    "the tube": (420, 3.5, 180, 120),
}
ROUNDS = 3


def plan_seconds(*words):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([ONELANE, "plan", *(words or ["roadworks"])], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def optimum_seconds(site, vehicles):
    stretch = [Interval(0.0, vehicles / sum(site.flows), site.flows)]
    arrivals = shared_arrivals(stretch, Batch(), seed=1, replication=0)
    start = time.process_time()
    hindsight_wait(site, arrivals)
    return time.process_time() - start


def main():
    plan_seconds()  # fills the cache of calibrations
    print("| Site | 10,000 vehicles, s | Over `plan` | 100,000 over 10,000 |\n" + "|---" * 4 + "|")
    for name, (travel_time, headway, *flows) in SITES.items():
        site = Site(*(Stream(flow / HOUR, travel_time, headway) for flow in flows))
        rounds = [(optimum_seconds(site, 10_000), plan_seconds()) for _ in range(ROUNDS)]
        small, plan = map(statistics.median, zip(*rounds, strict=True))
        growth = optimum_seconds(site, 100_000) / small
        print(f"| {name} | {small:.2f} | {small / plan:.2f} | {growth:.1f} |")


if __name__ == "__main__":
    main()

"""The event simulation against Ciw, on the same fixed-cycle queue."""

import statistics
import time

import ciw

from onelane.core.model import HOUR, Pair, Site, Stream
from onelane.core.simulation import simulate

TRAVEL_TIME, HEADWAY, FLOW, PERIOD = 30.0, 2.0, 300 / HOUR, 61.0
ROUNDS = 7


def with_ciw(vehicles):
    """One side: a server that works in the green, and finishes the vehicle that it has begun."""
    red = PERIOD + TRAVEL_TIME
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(FLOW)],
        service_distributions=[ciw.dists.Deterministic(HEADWAY)],
        number_of_servers=[ciw.Schedule([0, 1], [red, 2 * PERIOD])],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(vehicles, method="Finish")
    return statistics.fmean(record.waiting_time for record in simulation.get_all_records())


def with_onelane(vehicles):
    stream = Stream(FLOW, TRAVEL_TIME, HEADWAY)
    return simulate(Site(stream, stream), Pair(PERIOD, PERIOD), vehicles=vehicles).mean_wait


def main():
    runs = {"Ciw": (with_ciw, 40_000), "onelane": (with_onelane, 15_000_000)}
    rates, waits = {name: [] for name in runs}, {}
    for _ in range(ROUNDS):
        for name, (run, vehicles) in runs.items():
            start = time.process_time()
            waits[name] = run(vehicles)
            rates[name].append(vehicles / (time.process_time() - start))
    print("| Simulator | Vehicles | Mean wait, s | Vehicles a second |\n|---|---|---|---|")
    for name, (_, vehicles) in runs.items():
        rate = statistics.median(rates[name])
        print(f"| {name} | {vehicles:,} | {waits[name]:.2f} | {rate:,.0f} |")
    ratios = [ours / theirs for theirs, ours in zip(*rates.values(), strict=True)]
    print(f"\nRatio: {statistics.median(ratios):.0f} (from {min(ratios):.0f} to {max(ratios):.0f})")


if __name__ == "__main__":
    main()

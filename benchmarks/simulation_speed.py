"""The event simulation against Ciw, on the same fixed-cycle queue."""

import statistics
import time

import ciw

from onelane.core.model import HOUR, Pair, Site, Stream
from onelane.core.simulation import simulate

TRAVEL_TIME, HEADWAY, FLOW, PERIOD = 30.0, 2.0, 300 / HOUR, 61.0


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
    print("| Simulator | Vehicles | Mean wait, s | Vehicles a second |\n|---|---|---|---|")
    rates = []
    for name, run, vehicles in (("Ciw", with_ciw, 50_000), ("onelane", with_onelane, 20_000_000)):
        run(vehicles // 100)
        start = time.process_time()
        wait = run(vehicles)
        rates.append(vehicles / (time.process_time() - start))
        print(f"| {name} | {vehicles:,} | {wait:.2f} | {rates[-1]:,.0f} |")
    print(f"\nRatio: {rates[1] / rates[0]:.0f}")


if __name__ == "__main__":
    main()

"""Zipkin's instances at longer lead times: the optimum, and each family's cost above it."""

import argparse
import itertools

from benchmarks.layout import table
from benchmarks.zipkin_cases import DEMANDS, instance

FAMILIES = ("capped", "min-max", "base-stock")
HORIZON = 2e7  # periods, for a rule whose chain is too large: the error is then about 0.05%


def excess(model, policy, least):
    best = model.optimize(policy=policy)
    if best.exact:
        return f"{best.cost / least - 1:.2%}"
    return f"≈ {model.simulate(*best[:3], horizon=HORIZON, seed=1).cost / least - 1:.1%}"


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.long_lead_times", description=__doc__)
    parser.add_argument("--lead-times", type=int, nargs="+", default=[5, 6])
    parser.add_argument("--demands", choices=DEMANDS, nargs="+", default=list(DEMANDS))
    parser.add_argument("--lost-sale-costs", type=int, nargs="+", default=[4, 9, 19, 39])
    options = parser.parse_args()
    print(table(("L", "demand", "b", "lower bound", "upper bound", "states", *FAMILIES), []))
    cases = itertools.product(options.lead_times, options.demands, options.lost_sale_costs)
    for lead_time, demand, losing in cases:
        model = instance(demand, losing, lead_time)
        best = model.dynamic_optimum()
        cells = [lead_time, demand, losing, f"{best.lower_bound:.7f}", f"{best.upper_bound:.7f}"]
        cells += [f"{best.states:,}", *(excess(model, each, best.cost) for each in FAMILIES)]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()

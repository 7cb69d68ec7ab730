"""Larson and Odoni (1981): the hypercube queue, which is transshipment with one unit at a place."""

import numpy as np

import fastinv as fi

RATES = [0.5, 0.35, 0.4, 0.25]
LEVELS = [1, 1, 1, 0]
# The prices only put the routes in order: 012, 102, 201 and 3021.
PRICES = [[0, 1, 2, np.inf], [1, 0, 2, np.inf], [1, 2, 0, np.inf], [1, 3, 2, 0]]
IDLE = [0.5021, 0.5974, 0.6020]
LOST = 0.1343


def hypercube():
    unit = fi.sizes.Constant(1)
    network = fi.Transshipment(rate=RATES, size=unit, lead_time=1, transshipment_cost=PRICES)
    return network.evaluate(LEVELS, method="markov")


def reproduce(report, horizon):
    report.paper("Larson and Odoni")
    text = "Three servers answer four districts. The figures are conditioned on an empty queue."
    report.section("The hypercube queue", text)
    found = hypercube()
    idle = report.compare("the servers' idle shares", found.on_hand[:3], IDLE, 4)
    lost = report.compare("the share of calls lost", 1 - found.fill_rate[0], LOST, 4)
    names = ["server 1 is idle", "server 2 is idle", "server 3 is idle", "a call is lost"]
    report.table({"event": names, "chance": idle + lost})

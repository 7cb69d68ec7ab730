"""Measures in extended precision, and their derivatives as differences.

Sizes are a pair: their first probabilities, as far as the level, and their mean.
"""

import mpmath as mp

DIGITS, STEP = 160, "1e-45"


def family(name, parameters, count):
    """The sizes of a family, or of a table with these weights."""
    k = range(count)
    if name == "Empirical":
        pmf = [weight / mp.fsum(parameters) for weight in parameters]
        return pmf + [mp.mpf(0)] * count, mp.fsum(size * p for size, p in enumerate(pmf))
    if name in ("Poisson", "ShiftedPoisson"):
        (mu,), shift = parameters, name == "ShiftedPoisson"
        return [0] * shift + [mp.exp(-mu) * mu**i / mp.factorial(i) for i in k], mu + shift
    if name == "Logarithmic":
        (theta,) = parameters
        unit = -theta / mp.log1p(-theta) if theta else mp.mpf(1)
        return [0] + [unit * theta**i / (i + 1) for i in k], unit / (1 - theta)
    r, theta = parameters if name == "NegativeBinomial" else (mp.mpf(1), *parameters)
    pmf = [mp.rf(r, i) / mp.factorial(i) * (1 - theta) ** r * theta**i for i in k]
    return [0, *pmf], 1 + r * theta / (1 - theta)


def _weights(loads, level):
    taps = [(k, k * load) for k, load in enumerate(loads) if k and load]
    weights = [mp.mpf(1)]
    for n in range(1, level + 1):
        weights.append(mp.fdot((tap, weights[n - k]) for k, tap in taps if k <= n) / n)
    return weights


def _running(values):
    totals = [values[0]]
    for value in values[1:]:
        totals.append(totals[-1] + value)
    return totals


def lost_sales(sizes, level, rule, rate, lead_time, holding_cost, lost_sale_cost):
    pmf, mean = sizes
    load, pmf = rate * lead_time, pmf[: level + 1]
    at_most = _running(pmf)
    at_least = [1] + [1 - each for each in at_most[:-1]]
    by_size = [p / max(k, 1) for k, p in enumerate(at_least)] if rule == "unit" else pmf
    weights = _weights([load * each for each in by_size], level)
    if rule == "partial" and level:
        emptying = (k * at_least[k] * weights[level - k] for k in range(1, level + 1))
        weights[level] = load / level * mp.fsum(emptying)
    total = mp.fsum(weights)
    stocks = [weight / total for weight in reversed(weights)]
    served = _running([k * p for k, p in enumerate(pmf)])
    if rule != "complete":
        served = [whole + k * (1 - at_most[k]) for k, whole in enumerate(served)]
    on_hand, fill_rate = mp.fdot(enumerate(stocks)), mp.fdot(stocks, served) / mean
    return {
        "cost": holding_cost * on_hand + lost_sale_cost * rate * mean * (1 - fill_rate),
        "lost_fraction": 1 - fill_rate,
        "fill_rate": fill_rate,
        "order_fill_rate": mp.fdot(stocks, at_most),
        "on_hand": on_hand,
        "outstanding": level - on_hand,
    }


def _compound(load, pmf, level):
    scale = mp.exp(load * (pmf[0] - 1))
    return [scale * each for each in _weights([load * p for p in pmf[: level + 1]], level)]


def _convolved(first, second):
    return [mp.fdot(first[: n + 1], second[n::-1]) for n in range(len(first))]


def _held(total, level):
    return mp.fsum((level - n) * total[n] for n in range(level))


def _stock_measures(total, demand, level, holding_cost, backorder_cost):
    on_hand = _held(total, level)
    owed = on_hand + demand - level
    cost = holding_cost * on_hand + backorder_cost * owed
    return {"cost": cost, "on_hand": on_hand, "backorders": owed}


def base_stock(sizes, level, rate, lead_time, holding_cost, backorder_cost):
    pmf, mean = sizes
    total = _compound(rate * lead_time, pmf, max(level, 0))
    served = _held(total, level) - _held(_convolved(total, pmf), level)
    found = _stock_measures(total, rate * lead_time * mean, level, holding_cost, backorder_cost)
    return found | {"fill_rate": served / mean}


def periodic_base_stock(sizes, level, lead_time, at_end, holding_cost, backorder_cost, rate=None):
    """A period's demand is the sizes, or with a `rate` the total of so many orders."""
    pmf, mean = sizes
    top = max(level, 0)
    if rate is None:
        start = [mp.mpf(1)] + [0] * top
        for _ in range(lead_time):
            start = _convolved(start, pmf)
        end, idle = _convolved(start, pmf), pmf[0]
    else:
        rate += mp.mpf(STEP) * 1e-10  # at a rate of 0 the shares are limits
        start, end = (_compound(rate * time, pmf, top) for time in (lead_time, lead_time + 1))
        mean, idle = rate * mean, mp.exp(rate * (pmf[0] - 1))
    ready, ready_at_start = (mp.fsum(total[: max(level + 1, 0)]) for total in (end, start))
    costs = (level, holding_cost, backorder_cost)
    return _stock_measures(end if at_end else start, (lead_time + at_end) * mean, *costs) | {
        "ready_rate": ready,
        "fill_rate": (_held(start, level) - _held(end, level)) / mean,
        "cycle_service_level": (ready - idle * ready_at_start) / (1 - idle),
    }


def gradients(model, kind, parameters, level, numbers, **fixed):
    """For each measure, its `value` and its derivative by `size` and by each of the `numbers`."""
    with mp.workdps(DIGITS):
        step = mp.mpf(STEP)

        def measures(moved):
            exact = {name: mp.mpf(each) + step * (name == moved) for name, each in numbers.items()}
            own = [mp.mpf(each) + step * (i == moved) for i, each in enumerate(parameters)]
            return model(family(kind, own, max(level, 0) + 1), level, **fixed, **exact)

        here = measures(None)
        moves = {moved: measures(moved) for moved in (*numbers, *range(len(parameters)))}
        found = {}
        for of, value in here.items():
            slopes = {moved: float((there[of] - value) / step) for moved, there in moves.items()}
            by_size = [slopes.pop(i) for i in range(len(parameters))]
            found[of] = {"value": float(value), "size": by_size} | slopes
        return found

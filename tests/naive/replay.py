"""Lost sales under recorded orders, with no events and no state. Imports nothing from fastinv."""


def replay(level, times, quantities, lead_times, horizon, partial):
    """Totals over the horizon. `lead_times[i]` lists one for each unit of order i."""
    out, lost, filled = [], 0, 0  # out: (sold at, due) for every unit
    for time, quantity, waits in zip(times, quantities, lead_times, strict=True):
        stock = level - sum(due > time for _, due in out)
        sale = quantity if quantity <= stock else stock if partial else 0
        out += [(time, time + wait) for wait in waits[:sale]]
        lost += quantity - sale
        filled += sale == quantity
    awaited = sum(min(due, horizon) - time for time, due in out)
    return {"held": level * horizon - awaited, "awaited": awaited, "lost": lost, "filled": filled}

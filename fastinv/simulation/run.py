"""Simulates every item of a call, for longer where the default horizon proves too short."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastinv.core.attempts import Attempt
from fastinv.simulation.call import Call
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv.simulation.members import MembersCall
from fastinv.simulation.teams import TeamsCall
from fastinv_kernels.core.entry import Verbs
from fastinv_kernels.core.limits import OK

_LENGTHENING = 4
_MOST_LENGTHENINGS = 3


def simulate(
    verbs: Verbs[Any], columns: Mapping[str, Any], law: LeadTimeLaw, keeps: bool
) -> Attempt[Any]:
    """Return the attempt at simulating each item.

    The checked `columns` have `mean_size`, and perhaps `horizon`, `seed` and `lead_time_cv`.
    """
    if verbs.system:
        return finish(MembersCall(verbs, columns, keeps))
    return finish(TeamsCall(verbs, columns, law, keeps))


def finish(call: Call) -> Attempt[Any]:
    """Run the items of a call that its schedule has not refused.

    A system's memory is only a guess. So one whose stock has not settled in the default horizon
    starts again with a longer one, until it has settled twice: a run first seems to when it has
    missed the longest excursions.
    """
    tally = call.tally
    waiting = np.flatnonzero(tally.statuses == OK)
    had_settled = np.ones(len(call.runs), bool)
    for _ in range(1 + _MOST_LENGTHENINGS):
        if tally.stop[0] or not len(waiting):
            break
        try:
            call.run(waiting)
        except BaseException:  # a run may last for hours, and goes on in its thread after Ctrl-C
            tally.stop[0] = True
            raise
        if call.settings["horizon"] is not None:
            break
        is_finished = had_settled & call.has_settled | (tally.statuses != OK)
        had_settled = call.has_settled.copy()
        waiting = waiting[~is_finished[waiting]]
        call.runs["warm_up"][waiting] *= _LENGTHENING
        call.runs["horizon"][waiting] *= _LENGTHENING
    return call.attempt()

"""This module checks the plans that users' allocators return."""

from typing import cast

import numpy as np

from twin.core.arrays import Floats, Shorts
from twin.core.errors import InputError
from twin.planning.problem import Plan, Problem
from twin.radio.decibels import to_db

_ROUNDING_DB = 1e-4


def checked_plan(result: object, problem: Problem) -> Plan:
    """Convert an allocator's result, a Plan or just its subchannels, to a valid Plan, or raise InputError."""
    plan = result if isinstance(result, Plan) else Plan(subchannel=cast(Shorts, result))
    subchannel = _checked_subchannels(plan.subchannel, "subchannel", 1, problem)
    extra = None
    if plan.extra_subchannel is not None:
        extra = _checked_subchannels(plan.extra_subchannel, "extra_subchannel", 0, problem)
    overlapping = np.flatnonzero(problem.coupling.leakage[subchannel, 0 if extra is None else extra])
    if len(overlapping):
        link = overlapping[0]
        raise InputError(f"link {link} has subchannel {subchannel[link]}, or one that overlaps it, as its extra too")
    if not (isinstance(plan.lower_bound, int | np.integer) and 0 <= plan.lower_bound <= problem.links):
        raise InputError(f"lower_bound must be a whole number of links, not {plan.lower_bound!r}")
    return Plan(
        subchannel=subchannel,
        extra_subchannel=extra,
        power_dbw=None if plan.power_dbw is None else _checked_power(plan.power_dbw, problem),
        lower_bound=int(plan.lower_bound),
        optimal=bool(plan.optimal),
    )


def _checked_power(given: object, problem: Problem) -> Floats:
    """Check that each power is within its link's range, and remove rounding errors at the range's ends."""
    values = np.asarray(given)
    if values.shape != (problem.links,) or values.dtype.kind not in "iuf":
        raise InputError(f"power_dbw must be {problem.links} numbers, one a link")
    lowest_dbw, full_dbw = to_db(problem.lowest_power_w), to_db(problem.power_w)
    out_of_range = np.flatnonzero(~((values >= lowest_dbw - _ROUNDING_DB) & (values <= full_dbw + _ROUNDING_DB)))
    if len(out_of_range):
        link = out_of_range[0]
        raise InputError(
            f"link {link} has power_dbw {values[link]:g}, outside {lowest_dbw[link]:g} to {full_dbw[link]:g}. "
            'Only power.policy = "back-off" allows less than full power'
        )
    return np.where(values > full_dbw - _ROUNDING_DB, full_dbw, np.maximum(values, lowest_dbw))


def _checked_subchannels(given: object, field: str, lowest: int, problem: Problem) -> Shorts:
    """Check that each link has a permitted subchannel. A `lowest` of 0 also allows none."""
    values = np.asarray(given)
    if values.shape != (problem.links,) or values.dtype.kind not in "iu":
        found = f"{values.dtype} of shape {values.shape}" if values.ndim else repr(given)[:60]
        raise InputError(f"{field} must be {problem.links} whole numbers, one a link, not {found}")
    out_of_range = np.flatnonzero((values < lowest) | (values > problem.subchannels))
    if len(out_of_range):
        link = out_of_range[0]
        raise InputError(f"link {link} has {field} {values[link]}, but they count from 1 to {problem.subchannels}")
    subchannel = values.astype(np.int16)
    blocked = np.flatnonzero((subchannel > 0) & ~problem.permitted[np.arange(problem.links), subchannel - 1])
    if len(blocked):
        link = blocked[0]
        raise InputError(f"link {link} has {field} {subchannel[link]}, which is blocked. Keep to problem.permitted")
    return subchannel

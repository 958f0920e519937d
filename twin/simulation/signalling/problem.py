"""The controller's problem for a slot, and the plan that a caller may give for it."""

from dataclasses import replace

import numpy as np

from twin.core.arrays import Floats
from twin.core.columns import pick
from twin.network.link_table import DOWN, LinkEnds
from twin.planning.planner import Planner
from twin.planning.power import cn_at_one_watt_db
from twin.planning.problem import Plan, Problem
from twin.planning.protection import keep_out_of_band, protect
from twin.radio.decibels import from_db, to_db
from twin.radio.regulation.protected import Exposure
from twin.simulation.context import Context
from twin.simulation.geometry import PlacedLinks
from twin.simulation.inputs import GivenPlan
from twin.simulation.link_budget import closing_power_dbw, full_power_dbw, link_fade_db, rate_bps
from twin.simulation.signalling.messages import Report
from twin.simulation.system import System
from twin.traffic.relay import NEIGHBOURS

_LEAST_WEIGHT = 0.2  # A link without traffic should still not fail for nothing.


def problem_of(context: Context, report: Report) -> Problem:
    """Pose the allocation problem from a report, and from the geometry predicted for its slot."""
    system, geometry, direction = context.system, context.geometry, report.direction
    radio, allocator, power = system.radios[direction], system.settings.allocator, system.settings.power
    gateway, chosen = report.chosen.gateway, geometry.links(report.slot, report.chosen)
    fade_db = link_fade_db(system, direction, chosen, report.fades)
    full_dbw, lost_db = full_power_dbw(system, geometry, direction, chosen, report.fades), radio.sender_fade_db(fade_db)
    power_w, noise_w = from_db(full_dbw - lost_db), radio.noise_w(gateway, fade_db)
    demand_bps = geometry.load(report.slot).accepted_bps[report.chosen.satellite]
    # Continuity is with what is on the air, not with what the last plan wished.
    previous, previous_extra = pick(report.on_air.carriers, report.on_air.rows_of(report.chosen), 0)
    problem = Problem(
        slot=report.slot,
        direction=direction.word,
        graph=geometry.graph(chosen, power_w, noise_w, allocator.instants, direction),
        coupling=geometry.coupling(chosen, allocator.instants, direction),
        gateway=gateway,
        satellite=report.chosen.satellite,
        operator=system.gateways.operator[gateway],
        elevation_deg=chosen.look_angles_deg[1],
        cn_db=full_dbw + cn_at_one_watt_db(radio, chosen.geometry, fade_db),
        fade_db=fade_db,
        previous=previous,
        previous_extra=previous_extra,
        permitted=report.permitted[gateway],
        power_w=power_w,
        lowest_power_w=from_db(power.lowest_dbw(radio, chosen.geometry, full_dbw, fade_db) - lost_db),
        noise_w=noise_w,
        demand_bps=demand_bps,
        weight=_weights(system, report, chosen, demand_bps),
        limit=from_db(radio.limit_db),
        margin=from_db(power.margin_db),
        rng=context.rng("allocation" if direction == DOWN else "uplink allocation", report.slot),
        search=allocator,
        options=allocator.options,
    )
    exposure = _enforced_exposure(context, report)
    return keep_out_of_band(problem, exposure) if exposure else problem


def plan_for(context: Context, report: Report, given: GivenPlan | None) -> tuple[Problem, Plan]:
    """Pose a report's problem and solve it, or follow a caller's plan. Protected sites bind either."""
    system, problem = context.system, problem_of(context, report)
    plan = follow_given_plan(given, problem, system.planner) if given else system.planner.plan(problem)
    if exposure := _enforced_exposure(context, report):
        closing_dbw = closing_power_dbw(system, context.geometry.links(report.slot, report.chosen), report.fades)
        plan = protect(problem, plan, exposure, from_db(closing_dbw))
    return problem, plan


def _enforced_exposure(context: Context, report: Report) -> Exposure | None:
    system, geometry = context.system, context.geometry
    if not (system.protected and system.protects and report.direction == DOWN):
        return None
    links = geometry.links(report.slot, report.chosen)
    return geometry.exposure(links, system.settings.allocator.instants).among(system.protected.enforced)


def _weights(system: System, report: Report, links: PlacedLinks, demand_bps: Floats) -> Floats:
    """Weigh each of our links by the traffic that it is likely to carry, so that their mean weight is 1."""
    weight, ours = np.ones(len(demand_bps)), system.gateways.operator[report.chosen.gateway] == 0
    if system.demand:
        links_of_satellite = np.bincount(report.chosen.satellite)[report.chosen.satellite]
        share_bps = (demand_bps + NEIGHBOURS * system.demand.relay_bps) / links_of_satellite
        carried_bps = np.minimum(share_bps, rate_bps(system, links.geometry, report.fades))[ours]
        if carried_bps.any():
            weight[ours] = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * carried_bps / carried_bps.mean()
    return weight


def follow_given_plan(given: GivenPlan, problem: Problem, planner: Planner) -> Plan:
    """Return a caller's plan. If an action has changed the problem since, the allocator places what it lacks."""
    ends = LinkEnds(gateway=np.array(given.gateway, np.int64), satellite=np.array(given.satellite, np.int64))
    rows, links = ends.rows_of(LinkEnds(gateway=problem.gateway, satellite=problem.satellite)), np.arange(problem.links)
    subchannel = pick(np.array(given.subchannel, np.int16), rows, 0)
    kept = (rows >= 0) & problem.permitted[links, subchannel - 1]
    plan = Plan(subchannel=planner.place_the_rest(problem, subchannel * kept))
    if given.extra_subchannel is not None:
        extra = pick(np.array(given.extra_subchannel, np.int16), rows, 0)
        plan = replace(plan, extra_subchannel=extra * (kept & problem.permitted[links, extra - 1]))
    if given.power_dbw is not None:
        power_dbw = pick(np.array(given.power_dbw), rows, np.inf)
        plan = replace(plan, power_dbw=np.clip(power_dbw, to_db(problem.lowest_power_w), to_db(problem.power_w)))
    return planner.complete(problem, plan)

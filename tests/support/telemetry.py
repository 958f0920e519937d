"""Telemetry for tests: rows written by hand, and a run's links with noise and losses."""

import json

import numpy as np

import twin
from twin.analysis.shadow import plan_shadow, record_shadow
from twin.readers.telemetry import read_text_telemetry
from twin.scenario.telemetry import match_telemetry
from twin.simulation.inputs import Telemetry
from twin.storage.contents.table_maker import TableMaker

START_UNIX_S = 1_767_225_600  # 2026-01-01, when the bundled scenarios start


def row(at_s, gateway="West", antenna=1, **values):
    return {"time": START_UNIX_S + at_s, "gateway": gateway, "antenna": antenna, **values}


def rows_of(slot):
    """A finished slot's links, as a network would report them."""
    links = TableMaker(slot.system).unrounded_tables([slot])["links"].to_pylist()
    return [link | {"time": link["time"].isoformat()} for link in links]


def batch_of(system, rows):
    reports = read_text_telemetry(json.dumps(rows).encode(), "rows", len(rows))
    return match_telemetry(reports, system, 2**62).batch


def feed(engine, rows):
    if rows:
        batch = batch_of(engine.system, rows)
        engine.apply(Telemetry(slot=engine.state.slot, part="", read=lambda: batch))


def shadow(scenario, overrides, telemetry, out):
    with record_shadow(plan_shadow(twin.load(scenario, overrides), telemetry), out) as recording:
        recording.run([])
    return twin.open_run(out)


def with_noise(links, seed, noise_db=0.5):
    """`links` is a links table as a DataFrame."""
    return links.assign(sinr_db=links.sinr_db + np.random.default_rng(seed).normal(0, noise_db, len(links)))


def with_loss(links, loss_db, slots, **where):
    hit = links.slot.isin(slots) & np.all([links[name] == value for name, value in where.items()], axis=0)
    return links.assign(sinr_db=links.sinr_db - loss_db * hit)

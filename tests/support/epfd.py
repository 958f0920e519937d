"""EPFD written the plain, slow way, in float64. Of the package it takes only a run's tables and its orbits."""

import math
from datetime import timedelta

import numpy as np

import twin
from tests.support.reference import angle_deg, satellite_gain_dbi, site_frame
from twin.analysis.epfd.search import Question
from twin.analysis.epfd.study import study_epfd
from twin.analysis.epfd.windows import Span


def study_of(run, **asked):
    return study_epfd(Span(run, run.window), Question(**asked))


def finding_at(run, lat_deg, lon_deg, gso_lon_deg, dish_m, frequency_ghz, step_s=None):
    asked = {"gso_lon_deg": gso_lon_deg, "dish_m": dish_m, "frequency_ghz": frequency_ghz, "step_s": step_s}
    (finding,) = study_of(run, station=(lat_deg, lon_deg), **asked).findings
    return finding


def one_pass(out, overrides=None):
    """One satellite at 550 km, which passes over one gateway at 0°, 0° after about a minute, on 19.99 to 20.01 GHz."""
    shell = {"name": "one", "altitude_km": 550, "inclination_deg": 0, "planes": 1, "satellites_per_plane": 1}
    keys = {
        "constellation.shells": [shell | {"node_deg": 0, "phase_deg": 97}],
        "gateways.sites": [{"name": "Only", "lat_deg": 0, "lon_deg": 0, "antennas": 1}],
        "radio.bandwidth_mhz": 20,
        "time.slots": 12,
    }
    return twin.run("tiny", keys | (overrides or {}), out=out)


def dish_below_peak_db(angle, size):
    """ITU-R S.1428-1, for a dish that is `size` wavelengths wide, and over 25."""
    large = size > 100
    peak = 20 * math.log10(size) + (8.4 if large else 7.7)
    plateau_end = 15.85 * size**-0.6 if large else 95 / size
    plateau = -1 + 15 * math.log10(size) if large else 29 - 25 * math.log10(plateau_end)
    if angle < plateau_end:
        return max(-0.0025 * (size * angle) ** 2, plateau - peak)
    if angle < (10 if large else 33.1):
        return 29 - 25 * math.log10(angle) - peak
    if large:
        return (34 - 30 * math.log10(angle) if angle < 34.1 else -7 if 80 <= angle < 120 else -12) - peak
    return (-4 if 80 < angle <= 120 else -9) - peak


def ka_beam_below_peak_db(angle):
    """ITU-R S.672, for 40.7 dBi, 1.55° and a first side lobe of -10 dB."""
    x = angle / 0.775
    return max(-3 * x**2, -10) if x <= 6.32 else max(10 - 25 * math.log10(x), -40.7)


def plain_epfd_db(run, victim, step_s):
    """The EPFD at every multiple of the step that lies in a slot of the run. The antennas are the default ones."""
    lat_deg, lon_deg, gso_lon_deg, dish_m, frequency_ghz = victim
    ground, _, _, up = site_frame(lat_deg, lon_deg)
    arc = 42_164.2 * np.array([math.cos(math.radians(gso_lon_deg)), math.sin(math.radians(gso_lon_deg)), 0])
    sites = {
        row["name"]: site_frame(row["lat_deg"], row["lon_deg"], row["alt_m"]) for row in run.system.gateways.rows()
    }
    width_ghz = run.summary["channels" if dish_m else "uplink_channels"][0]["width_mhz"] / 1000
    drops = [event for event in run.events().to_pylist() if event["kind"] == "link_down" and event["reason"]]
    slot_s, levels = run.summary["slot_s"], []
    for slot in run.slots()["slot"].to_pylist():
        system, rows = run.system_at(slot), (run.links if dish_m else run.uplinks)(slot).to_pylist()
        for sample in range(math.ceil(slot * slot_s / step_s), math.ceil((slot + 1) * slot_s / step_s)):
            km = system.constellation.positions(system.start + timedelta(seconds=sample * step_s)).km
            ended = {(e["gateway"], e["satellite"]) for e in drops if slot * slot_s < e["time_s"] <= sample * step_s}
            total = 0.0
            for row in rows:
                centres = [ghz for ghz in (row["frequency_ghz"], row["extra_frequency_ghz"]) if ghz]
                carriers = sum(abs(ghz - frequency_ghz) < width_ghz / 2 for ghz in centres)
                if not carriers or row["operator"] != "ours" or (row["gateway"], row["satellite"]) in ended:
                    continue
                gateway, _, _, gateway_up = sites[row["gateway"]]
                satellite = km[system.constellation.number_of[row["satellite"]]]
                if dish_m:
                    path, in_sight = ground - satellite, (satellite - ground) @ up > 0
                    size = dish_m * frequency_ghz / 0.299792458
                    gain_db = satellite_gain_dbi(angle_deg(gateway - satellite, path))
                    gain_db += dish_below_peak_db(angle_deg(arc - ground, -path), size)
                else:
                    path, in_sight = arc - gateway, (arc - gateway) @ gateway_up > 0
                    gain_db = 49.5 + dish_below_peak_db(angle_deg(satellite - gateway, path), 10 ** ((49.5 - 8.4) / 20))
                    gain_db += ka_beam_below_peak_db(angle_deg(ground - arc, -path))
                in_40_khz_w = carriers * 10 ** (row["power_dbw"] / 10) * 40e-6 / width_ghz
                total += in_sight * in_40_khz_w * 10 ** (gain_db / 10) / (4 * math.pi * (path @ path) * 1e6)
            levels.append(10 * math.log10(total) if total else -math.inf)
    return np.array(levels)

"""Synthetic ephemerides for tests. skyfield propagates an element set, and gives it in each frame and time system."""

import os
from datetime import timedelta
from pathlib import Path

import numpy as np
from skyfield import framelib
from skyfield.api import EarthSatellite, load
from skyfield.sgp4lib import TEME

from tests.support.tles import EPOCH, tle_lines

# Real files from the test data of the projects oem, brahe and satchecker, which are not part of this one.
PUBLIC_SAMPLES = Path(os.environ.get("TWIN_EPHEMERIS_SAMPLES", Path(__file__).parents[3] / "shared/data/ephemerides"))
TIMESCALE = load.timescale(builtin=True)
FRAMES = {
    "ICRF": framelib.ICRS,
    "GCRF": framelib.ICRS,
    "EME2000": framelib.InertialFrame("J2000", framelib.ICRS_to_J2000),
    "MOD": framelib.mean_equator_and_equinox_of_date,
    "TOD": framelib.true_equator_and_equinox_of_date,
    "TEME": TEME,
    "ITRF2014": framelib.itrs,
}
MINUTES = range(0, 1801, 60)


def satellite(**elements):
    return EarthSatellite(*tle_lines(**elements), ts=TIMESCALE)


def true_km(body, when):
    """The Earth-fixed position, with no table in between."""
    return body.at(TIMESCALE.from_datetime(when)).frame_xyz(framelib.itrs).km


def states(body, offsets_s=MINUTES, frame=FRAMES["EME2000"], time_system="UTC", start=EPOCH):
    """Rows of an ISO time and six numbers, at these SI seconds after `start`."""
    time = TIMESCALE.from_datetime(start) + np.array(offsets_s) / 86_400
    position, velocity = body.at(time).frame_xyz_and_velocity(frame)
    if time_system == "GPS":
        time, time_system = time - 19 / 86_400, "TAI"
    labels = getattr(time, f"{time_system.lower()}_strftime")("%Y-%m-%dT%H:%M:%S.%f")
    rows = np.vstack([position.km, velocity.km_per_s]).T
    return [[label, *(f"{value:.9f}" for value in row)] for label, row in zip(labels, rows, strict=True)]


def _metadata(rows, keywords):
    defaults = {"OBJECT_NAME": "SAT", "OBJECT_ID": "2026-001A", "CENTER_NAME": "EARTH", "REF_FRAME": "EME2000"}
    return defaults | {"TIME_SYSTEM": "UTC", "START_TIME": rows[0][0], "STOP_TIME": rows[-1][0]} | keywords


def kvn(rows, **keywords):
    """One message. Several may be joined end to end."""
    metadata = [f"{key} = {value}" for key, value in _metadata(rows, keywords).items()]
    lines = ["CCSDS_OEM_VERS = 2.0", "ORIGINATOR = TEST", "META_START", *metadata, "META_STOP", *map(" ".join, rows)]
    return "\n".join(lines) + "\n"


def xml(rows, **keywords):
    def elements(pairs):
        return "".join(f"<{tag}>{text}</{tag}>" for tag, text in pairs)

    tags = ["EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]
    data = elements(("stateVector", elements(zip(tags, row, strict=True))) for row in rows)
    segment = elements([("metadata", elements(_metadata(rows, keywords).items())), ("data", data)])
    return f'<?xml version="1.0"?>\n<oem version="3.0"><body><segment>{segment}</segment></body></oem>\n'


def spacex(body, offsets_s=MINUTES):
    times = [EPOCH + timedelta(seconds=offset_s) for offset_s in offsets_s]
    span = f"ephemeris_start:{times[0]:%Y-%m-%d %H:%M:%S} UTC ephemeris_stop:{times[-1]:%Y-%m-%d %H:%M:%S} UTC"
    lines = [f"created:{EPOCH:%Y-%m-%d %H:%M:%S} UTC", f"{span} step_size:60", "ephemeris_source:blend", "UVW"]
    for when, row in zip(times, states(body, offsets_s), strict=True):
        lines += [" ".join([f"{when:%Y%j%H%M%S}.000", *row[1:]]), *[" ".join(["-4.1765592910e-07"] * 7)] * 3]
    return "\n".join(lines) + "\n"


def spacex_name(number):
    return f"MEME_{number}_STARLINK-{number}_0010000_Operational_1451260800_UNCLASSIFIED.txt"

"""What reported fades say of the weather at their gateways.

With `weather.atmosphere`, a row that names a satellite gives the whole attenuation on that path, as a links table does.
Any other row gives its gateway's rain fade.
"""

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.network.link_table import DOWN
from twin.radio.weather.propagation import Fades
from twin.simulation.context import Context
from twin.simulation.system import System
from twin.simulation.telemetry.rows import TelemetryRows

_ROUNDING_DB = 0.005  # A report is rounded, and that is no rain.


def gives_path_fade(system: System, rows: TelemetryRows) -> Bools:
    return (rows.satellite >= 0) & ~np.isnan(rows.fade_db) & (system.propagation[DOWN].atmosphere is not None)


def site_fades_in(context: Context, rows: TelemetryRows) -> tuple[Ints, Floats]:
    """Return the gateways that report a fade in these rows of one slot, and the rain fade of the first from each.

    Of a path's attenuation, what exceeds the median at its elevation counts as rain.
    """
    system, rows = context.system, rows.where(~np.isnan(rows.fade_db))
    rows = rows.take(np.sort(np.unique(rows.gateway, return_index=True)[1]))
    of_path, atmosphere = gives_path_fade(system, rows), system.propagation[DOWN].atmosphere
    if atmosphere is None or not of_path.any():
        return rows.gateway, rows.fade_db
    positions = context.geometry.positions(int(rows.time_us[0]) // system.slot_us)
    site_km, up = system.gateways.position_km[rows.gateway], system.gateways.up[rows.gateway]
    path_km = positions.take(np.maximum(rows.satellite, 0)).filled_km(site_km + up) - site_km
    sine = np.clip((path_km * up).sum(axis=1) / np.linalg.norm(path_km, axis=1), -1, 1)
    median_db = atmosphere.fade_db(None, rows.gateway, np.degrees(np.arcsin(sine)))
    rain_db = np.where(rows.fade_db - median_db > _ROUNDING_DB, rows.fade_db - median_db, 0)
    return rows.gateway, np.where(of_path, rain_db, rows.fade_db)


def with_site_fades(system: System, fades: Fades, gateways: Ints, fade_db: Floats) -> Fades:
    """Put reported rain in the place of the twin's own. With an atmosphere, it lies on top of the median one."""
    site_db, level = fades.site_db.copy(), fades.level
    site_db[gateways] = fade_db
    if level is not None and system.propagation[DOWN].atmosphere:
        level = level.copy()
        level[gateways] = 0
    return Fades(site_db, level)

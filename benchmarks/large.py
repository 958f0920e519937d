"""Systems larger than the paper's, whose gateways cluster as real ones do."""

import csv
from pathlib import Path

import numpy as np
import tomli_w

from twin.orbits.walker import bundled_constellations

REAL_SITES = Path(__file__).parents[1] / "twin/network/data/starlink_332.csv"


def clustered_sites(count):
    """Draw from the real gateways, and move each by up to 8° of latitude and 15° of longitude."""
    real = list(csv.DictReader(REAL_SITES.read_text(encoding="utf-8").splitlines()))
    rng = np.random.default_rng(0)
    drawn = np.array([[site["lat_deg"], site["lon_deg"]] for site in rng.choice(real, count)], dtype=float)
    moved = drawn + rng.uniform(-1, 1, drawn.shape) * [8, 15]
    return [
        {"name": f"Site {number}", "lat_deg": lat_deg, "lon_deg": (lon_deg + 180) % 360 - 180}
        for number, (lat_deg, lon_deg) in enumerate(moved.tolist())
    ]


def scenario(times, gateways):
    """Return the TOML of the paper's shells with so many times the planes, over its gateways or clustered ones."""
    shells = [
        {"altitude_km": s.altitude_km, "inclination_deg": s.inclination_deg}
        | {"planes": s.planes * times, "satellites_per_plane": s.satellites_per_plane}
        for s in bundled_constellations()["starlink_gen1"] + bundled_constellations()["starlink_gen2"]
    ]
    ground = {"source": "starlink_115"} if gateways == 115 else {"sites": clustered_sites(gateways)}
    return tomli_w.dumps({"constellation": {"shells": shells}, "gateways": ground})

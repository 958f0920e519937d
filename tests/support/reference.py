"""The model written the plain, slow way, in float64. It shares no code with the package.

The formulas are those of ITU-R S.1428-1 and S.1528 for the paper's two antennas, and of docs/model/.
"""

import itertools
import math

import numpy as np

BOLTZMANN = 1.380649e-23
WAVELENGTH_M = 299_792_458 / 20e9


def gateway_gain_dbi(angle):
    size = 10 ** ((45.76 - 7.7) / 20)
    plateau = 29 - 25 * math.log10(95 / size)
    if angle < 20 / size * math.sqrt(45.76 - plateau):
        return 45.76 - 0.0025 * (size * angle) ** 2
    if angle < 95 / size:
        return plateau
    if angle <= 33.1:
        return 29 - 25 * math.log10(angle)
    return -4 if 80 < angle <= 120 else -9


def satellite_gain_dbi(angle):
    if angle <= 2.4:
        return 35 - 3 * (angle / 1.6) ** 2
    return max(35 - 6.75 - 25 * math.log10(angle / 2.4), 5)


def site_frame(lat_deg, lon_deg, alt_m=0.0):
    """Position in km on WGS 84, and the unit vectors east, north and up."""
    lat, lon = math.radians(lat_deg), math.radians(lon_deg)
    e2 = (2 - 1 / 298.257223563) / 298.257223563
    normal_km = 6378.137 / math.sqrt(1 - e2 * math.sin(lat) ** 2)
    up = np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])
    east = np.array([-math.sin(lon), math.cos(lon), 0])
    return up * (np.array([1, 1, 1 - e2]) * normal_km + alt_m / 1000), east, np.cross(up, east), up


def angle_deg(a, b):
    cosine = float(a @ b) / math.sqrt(float(a @ a) * float(b @ b))
    return math.degrees(math.acos(max(-1.0, min(1.0, cosine))))


def place_links(rows, sites):
    """(gateway km, up, satellite km) for each row of the links table, from its look angles."""
    frames = {site["name"]: site_frame(site["lat_deg"], site["lon_deg"], site["alt_m"]) for site in sites}
    placed = []
    for row in rows:
        site, east, north, up = frames[row["gateway"]]
        azimuth, elevation = math.radians(row["azimuth_deg"]), math.radians(row["elevation_deg"])
        boresight = (
            math.cos(elevation) * (math.sin(azimuth) * east + math.cos(azimuth) * north) + math.sin(elevation) * up
        )
        placed.append((site, up, site + row["range_km"] * boresight))
    return placed


def coupling(victim, source, subchannel_hz):
    """The I/N, as a ratio, that one placed link causes in another."""
    (site, up, own_satellite), (their_site, _, satellite) = victim, source
    path = satellite - site
    if path @ up <= 0:
        return 0.0
    gains_db = satellite_gain_dbi(angle_deg(their_site - satellite, -path))
    gains_db += gateway_gain_dbi(angle_deg(own_satellite - site, path))
    loss = (4 * math.pi * math.sqrt(path @ path) * 1000 / WAVELENGTH_M) ** 2
    return 10 ** ((12 + gains_db) / 10) / loss / (BOLTZMANN * 398 * subchannel_hz)


def in_db(rows, sites, subchannel_hz, carrier="subchannel"):
    links, levels = place_links(rows, sites), []
    for v, victim in enumerate(rows):
        total = 0.0
        for s, source in enumerate(rows):
            if s != v and victim[carrier] and victim[carrier] in (source["subchannel"], source["extra_subchannel"]):
                total += coupling(links[v], links[s], subchannel_hz) * 10 ** ((source["power_dbw"] - 12) / 10)
        levels.append(10 * math.log10(total) if total else -math.inf)
    return levels


def conflict_edges(matrix, weak, limit):
    edges = set()
    for victim, row in enumerate(matrix):
        total = 0.0
        for strength, source in sorted((strength, s) for s, strength in enumerate(row) if strength >= weak):
            total += strength
            if total > limit:
                edges.add(frozenset((victim, source)))
    return edges


def take_turns(satellites_km, sites, apart_deg=0):
    """Each gateway's satellites, in the order taken."""
    wishes = []
    for site in sites:
        position, _, _, up = site_frame(site["lat_deg"], site["lon_deg"], site["alt_m"])
        paths = satellites_km - position
        elevation = np.degrees(np.arcsin(np.clip(paths @ up / np.linalg.norm(paths, axis=1), -1, 1)))
        wishes.append(sorted(np.flatnonzero(elevation >= site["min_elevation_deg"]), key=lambda s: -elevation[s]))
    chosen, taken, going = [[] for _ in sites], set(), True
    while going:
        going = False
        for site, wish, mine in zip(sites, wishes, chosen, strict=True):
            free = [satellite for satellite in wish if satellite not in taken]
            if apart_deg and len(mine) < site["antennas"]:
                paths = satellites_km - site_frame(site["lat_deg"], site["lon_deg"], site["alt_m"])[0]
                clear = (s for s in free if all(angle_deg(paths[s], paths[other]) >= apart_deg for other in mine))
                free = list(itertools.islice(clear, 1))
            if free and len(mine) < site["antennas"]:
                mine.append(free[0])
                taken.add(free[0])
                going = True
    return chosen


def uplink_in_db(rows, sites, subchannel_hz):
    """The I/N of each row of the uplinks table, at 28 GHz and 600 K. A path has the fade of its sending antenna."""
    links, levels = place_links(rows, sites), []
    for v, victim in enumerate(rows):
        own_site, _, satellite = links[v]
        total_w = 0.0
        for s, source in enumerate(rows):
            site, up, their_satellite = links[s]
            path = satellite - site
            if s != v and victim["subchannel"] in (source["subchannel"], source["extra_subchannel"]) and path @ up > 0:
                level_db = source["power_dbw"] - source["fade_db"]
                level_db += gateway_gain_dbi(angle_deg(their_satellite - site, path))
                level_db += satellite_gain_dbi(angle_deg(own_site - satellite, -path))
                loss = (4 * math.pi * math.sqrt(path @ path) * 1000 * 28e9 / 299_792_458) ** 2
                total_w += 10 ** (level_db / 10) / loss
        levels.append(10 * math.log10(total_w / (BOLTZMANN * 600 * subchannel_hz)) if total_w else -math.inf)
    return levels

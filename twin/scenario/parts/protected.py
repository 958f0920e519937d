"""The protected sites that a scenario names."""

import numpy as np

from twin.core.arrays import Floats
from twin.core.errors import InputError
from twin.network.geometry import look_angles_to_km
from twin.network.pointing_masks import ARC_RADIUS_KM
from twin.network.sites import Gateways, place_gateways
from twin.radio.antennas.patterns import Pattern
from twin.radio.budget import Radio, thermal_noise_w
from twin.radio.channels import Channel
from twin.radio.regulation.protected import ProtectedSites
from twin.readers.stations.site import Site
from twin.scenario.parts.antennas import DISHES
from twin.scenario.parts.sources import LoadedInputs
from twin.scenario.schema import Scenario

_ISOTROPIC = Pattern(0.0, ((180, 0.0),))


def build_protected(scenario: Scenario, downlink: Radio, inputs: LoadedInputs) -> ProtectedSites | None:
    if not (asked := scenario.protected):
        return None
    for number, site in enumerate(asked):
        if site.name in (other.name for other in asked[:number]):
            raise scenario.error(("protected", number, "name"), "is another protected site's too. Rename one")
    places = place_gateways(
        [Site(name=s.name, lat_deg=s.lat_deg, lon_deg=s.lon_deg, alt_m=s.alt_m, antennas=1) for s in asked]
    )
    bands = tuple(Channel(site.centre_ghz, site.bandwidth_mhz * 1e6, site.centre_ghz) for site in asked)
    temperature_k, width_hz = np.array([(s.noise_temperature_k, s.bandwidth_mhz * 1e6) for s in asked]).T
    sites = ProtectedSites(
        places=places,
        boresight=np.array([_boresight(scenario, number, places) for number in range(len(asked))]),
        patterns=tuple(_pattern(scenario, number) for number in range(len(asked))),
        bands=bands,
        noise_w=thermal_noise_w(temperature_k, width_hz),
        limit_db=np.array([site.limit_db for site in asked]),
        enforced=np.array([site.enforce for site in asked]),
        downlink=downlink,
    )
    for number in np.flatnonzero(~sites.leakage.any(axis=1)).tolist():
        inputs.warnings.append(
            f"no downlink subchannel is in the band of the protected site {asked[number].name!r}. "
            "It hears nothing, as the uplink and emissions outside a subchannel are not modelled for it"
        )
    return sites


def _pattern(scenario: Scenario, number: int) -> Pattern:
    site = scenario.protected[number]
    try:
        return DISHES[site.pattern](site.gain_dbi) if site.gain_dbi else _ISOTROPIC
    except InputError as error:
        raise scenario.error(("protected", number, "gain_dbi"), error) from None


def _boresight(scenario: Scenario, number: int, places: Gateways) -> Floats:
    site, site_km = scenario.protected[number], places.position_km[number]
    given = [key for key in ("gso_lon_deg", "azimuth_deg", "elevation_deg") if getattr(site, key) is not None]
    if not site.gain_dbi:
        if given:
            raise scenario.error(("protected", number, given[0]), "points a dish. Give its gain_dbi, or remove this")
        up: Floats = places.up[number]
        return up
    if given not in (["gso_lon_deg"], ["azimuth_deg", "elevation_deg"]):
        problem = "makes it a dish, which needs either gso_lon_deg, or both azimuth_deg and elevation_deg"
        raise scenario.error(("protected", number, "gain_dbi"), problem)
    if site.gso_lon_deg is None:
        angles_deg = np.array([[site.azimuth_deg], [site.elevation_deg]])
        path_km = (
            look_angles_to_km(places, np.array([number]), angles_deg[0], angles_deg[1], np.full(1, 1e6))[0] - site_km
        )
    else:
        longitude = np.radians(site.gso_lon_deg)
        path_km = ARC_RADIUS_KM * np.array([np.cos(longitude), np.sin(longitude), 0]) - site_km
        if path_km @ places.up[number] < 0:
            raise scenario.error(("protected", number, "gso_lon_deg"), "is under the site's horizon. Check its sign")
    boresight: Floats = path_km / np.linalg.norm(path_km)
    return boresight

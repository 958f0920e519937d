"""What make-before-break has under way, to its stored form and back."""

import numpy as np

from twin.network.link_table import LinkEnds, PointedLinks
from twin.network.pointing import Pointing
from twin.simulation.state import Acquisition, GroundState
from twin.storage.codec import format_2
from twin.storage.codec.messages import Document


def encode_acquisition(ground: GroundState) -> Document | None:
    if ground.acquisition is None:
        return None
    pointing, claims = ground.acquisition.pointing, ground.acquisition.claims
    chosen = ground.choice.links if ground.choice else None
    return {
        "slot": ground.acquisition.slot,
        "at_us": pointing.at_us,
        "boresight": [list(map(tuple, antennas)) for antennas in pointing.boresight.tolist()],
        "target": pointing.target.tolist(),
        "claims": list(zip(claims.gateway.tolist(), claims.satellite.tolist(), strict=True)),
        "chosen_antennas": chosen.antenna.tolist() if isinstance(chosen, PointedLinks) else None,
    }


def decode_acquisition(stored: format_2.Acquisition) -> Acquisition:
    gateway, satellite = np.array(stored.claims, np.int64).reshape(-1, 2).T.copy()
    return Acquisition(
        slot=stored.slot,
        pointing=Pointing(at_us=stored.at_us, boresight=np.array(stored.boresight), target=np.array(stored.target)),
        claims=LinkEnds(gateway=gateway, satellite=satellite),
    )

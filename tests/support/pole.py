"""Overrides for one satellite straight above one gateway at the North Pole, and that link's C/N worked by hand."""

POLE = {
    "constellation.shells": [
        {"altitude_km": 550, "inclination_deg": 90, "planes": 1, "satellites_per_plane": 1, "phase_deg": 90}
    ],
    "gateways.sites": [{"name": "Pole", "lat_deg": 90, "lon_deg": 0}],
    "radio.bandwidth_mhz": 20,
    "radio.subchannels": 1,
    "time.slots": 1,
}
POLE_CN_DB = 48.743  # 12 + 35 + 45.76 - 173.607 (path) + 129.590 (kTB)

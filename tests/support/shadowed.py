"""A small run that has followed telemetry."""

import json

import twin
from tests.support.helpers import command


def shadow_of_tiny(folder):
    """West reports 3 dB less than is predicted up to 80 s, and East's antenna 1 is down from 85 s to 110 s."""
    links = twin.run("tiny", slots=12, out=folder / "truth").links().to_pylist()
    rows = [
        {key: link[key] for key in ("gateway", "antenna", "satellite", "subchannel")}
        | {"time": link["time"].isoformat(), "sinr_db": link["sinr_db"] - 3 * (link["gateway"] == "West")}
        for link in links
        if link["slot"] < 8
    ]
    rows.append({"time": "2026-01-01T00:01:25Z", "gateway": "East", "antenna": 1, "status": "down"})
    rows.append({"time": "2026-01-01T00:01:50Z", "gateway": "East", "antenna": 1, "status": "up"})
    (folder / "reported.jsonl").write_text("\n".join(map(json.dumps, rows)))
    command("shadow", "tiny", folder / "reported.jsonl", "--out", folder / "shadow")
    return folder / "shadow"

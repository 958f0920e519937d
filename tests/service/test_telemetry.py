"""Telemetry sent to a real service, by a network that is a finished run with one gateway 4 dB low."""

import json

import pytest

import twin
from tests.support.helpers import serve, wait_for
from tests.support.manual import ROOT
from tests.support.telemetry import row, with_loss
from twin.core.limits import MAX_TELEMETRY_BATCH_BYTES
from twin.storage.replay import Replay

pytestmark = pytest.mark.slow
TOKEN = {"Authorization": "Bearer t"}


def post(service, body):
    status, text = service.get(
        "/api/telemetry", body if isinstance(body, bytes) else json.dumps(body).encode(), **TOKEN
    )
    return status, json.loads(text)


def test_batches_are_taken_refused_kept_through_a_kill_and_replayed(tiny_run, tmp_path):
    reported = with_loss(tiny_run.links().to_pandas(), 4, range(30), gateway="West")
    first, last = reported[reported.slot == 0], reported[reported.slot == 29]
    with serve("tiny", "--slots", 30, "--speed", 0.001, out=tmp_path, env={"TWIN_TOKEN": "t"}) as service:
        service.wait_for_slot(0)
        before = service.json("/api/residuals")
        assert (before["active"], before["residual_rms_db"], before["findings"]) == (False, None, [])
        assert "twin_residual_rms_db" not in service.samples()
        assert service.get("/api/telemetry", b"{}")[0] == 401
        assert post(service, bytes(MAX_TELEMETRY_BATCH_BYTES + 1))[0] == 413
        status, answer = post(service, [row(0, sinr_db="high")])
        assert (status, "row 1: sinr_db 'high'" in answer["error"]) == (400, True)
        status, answer = post(service, [row(-10, status="down"), row(0, "North"), row(9000, status="down")])
        assert (status, *map(answer.get, ("accepted", "late", "unknown", "impossible"))) == (202, 0, 1, 1, 1)
        assert post(service, first.to_csv().encode())[1]["accepted"] == len(first)  # of the slot that has run
        assert post(service, reported.drop(first.index).to_parquet())[0] == 202
        service.process.kill()

    with serve("tiny", "--slots", 30, "--speed", 1000, out=tmp_path) as service:
        service.wait_until_finished()
        shown = wait_for(lambda: (now := service.json("/api/residuals"))["slot"] == 29 and now)
        samples = service.samples()
    assert shown.keys() == before.keys()
    assert (shown["residuals"], shown["rows"]["missing"]) == (len(reported), 0)
    assert [(each["name"], round(each["mean_db"], 6)) for each in shown["gateways"]] == [("West", -4), ("East", 0)]
    assert shown["antennas"]["residual_db"] == pytest.approx([-4 * (name == "West") for name in last.gateway], abs=1e-5)
    assert [each["text"][:28] for each in shown["findings"]] == ["All of West is 4.0 dB low, a"]
    assert samples["twin_findings", "gateway"] == samples["twin_gateway_findings", "West"] == 1
    assert samples["twin_residual_rms_db"] == pytest.approx(4 * (last.gateway == "West").mean() ** 0.5)
    assert samples["twin_telemetry_rows_total", "used"] == len(reported)
    replay = Replay(twin.open_run(tmp_path))
    replay.run()
    assert replay.difference is None

    # These metrics appear only with telemetry.
    names = {key if isinstance(key, str) else key[0] for key in samples}
    names = {name for name in names if any(word in name for word in ("telemetry", "residual", "findings"))}
    assert names == {
        *("twin_telemetry_rows_total", "twin_telemetry_missing_link_slots_total", "twin_telemetry_age_seconds"),
        *("twin_residual_rms_db", "twin_gateway_residual_db", "twin_gateway_lowest_residual_db"),
        *("twin_findings", "twin_gateway_findings"),
    }
    assert all(f"`{name}" in (ROOT / "docs/reference/metrics.md").read_text() for name in names)

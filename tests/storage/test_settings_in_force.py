"""What reads a run folder honours the settings that actions put in force."""

import sys
import tempfile

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import twin
from tests.support.helpers import QUICK
from twin.analysis.report.page import report_page
from twin.storage.queries.settings import settings_at


def setting(at_s, key, value, **more):
    return {"at_s": at_s, "action": "set", "key": key, "value": value, **more}


def assert_graphs_have_the_counted_edges(run):
    assert [run.conflict_graph(slot).number_of_edges() for slot in run.window] == run.slots()["edges"].to_pylist()


CROWDED = QUICK | {"radio.subchannels": 1, "radio.frequency_ghz": 18.5, "power.min_cn_db": 0, "records.part_slots": 3}
actions = st.builds(
    lambda at_s, span, action: action | {"at_s": at_s} | span,
    st.sampled_from([0, 10, 15, 20, 29.99, 30.000001]),
    st.sampled_from([{}, {"for_s": 10}, {"for_s": 25}]),
    st.sampled_from(
        [
            *(setting(0, "power.policy", policy) for policy in ("full", "target-cn", "back-off")),
            *(setting(0, "power.target_cn_db", target_db) for target_db in (0, 35)),
            setting(0, "power.pfd_cap", True),
            setting(0, "signalling.loss", 1),
            {"action": "rain", "gateway": "West", "fade_db": 15},
            {"action": "gateway_down", "gateway": "West"},
        ]
    ),
)


@pytest.mark.slow
@settings(max_examples=20)
@given(st.sampled_from(["full", "target-cn", "back-off"]), st.lists(actions, min_size=2, max_size=5))
@example("full", [setting(0, "power.policy", "target-cn"), setting(0, "power.target_cn_db", 0)])
@example("target-cn", [{"at_s": 10, "action": "rain", "gateway": "West", "fade_db": 15, "for_s": 20}])
def test_the_conflict_graph_has_the_edges_that_the_slot_counted(policy, script):
    with tempfile.TemporaryDirectory() as out:
        assert_graphs_have_the_counted_edges(
            twin.run("tiny", CROWDED | {"power.policy": policy, "script": script}, slots=6, out=out)
        )


@pytest.mark.slow
def test_settings_outlive_the_events_that_a_byte_limit_drops_and_need_no_plug_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "all_on_one.py").write_text("def plan(problem):\n    return [1] * problem.links\n")
    script = [setting(0, "power.policy", "back-off"), setting(0, "allocator.name", "all_on_one:plan")]
    script += [setting(5, "power.pfd_cap", True), setting(5, "signalling.timeout_ms", 5, for_s=1985)]
    overrides = CROWDED | {"script": script, "records.part_slots": 5, "records.max_bytes": 1_000_000}
    run = twin.run("tiny", overrides | {"radio.limit_db": -26}, slots=200, out="run")
    (tmp_path / "all_on_one.py").unlink()
    monkeypatch.delitem(sys.modules, "all_on_one", raising=False)
    assert run.window.start > 0
    assert any(run.slots()["backed_off"].to_pylist())
    lasting = {"power.policy": "back-off", "allocator.name": "all_on_one:plan", "power.pfd_cap": True}
    assert settings_at(run, run.window.start) == settings_at(run, 198) == lasting | {"signalling.timeout_ms": 5}
    assert settings_at(run, 199) == lasting
    for slot in (run.window.start, 199):
        assert run.conflict_graph(slot).number_of_edges() == run.slots(slot)["edges"][0].as_py()


@pytest.mark.slow
@pytest.mark.parametrize("at_s", [0, 15])
def test_the_report_follows_scripted_settings(at_s, tmp_path):
    script = [setting(at_s, "power.policy", "target-cn"), setting(at_s, "allocator.name", "gg")]
    script.append(setting(at_s, "selection.gso_exclusion_deg", 0.01))
    page = report_page(twin.run("tiny", {"script": script}, slots=3, out=tmp_path))
    assert "Power and back-off" in page
    assert "for its target C/N" in page
    assert "0.01°" in page
    assert f"allocator {'tcfa-cts, then ' if at_s else ''}gg ·" in page

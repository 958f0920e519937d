"""Incidents, against the scripts that caused them and against runs without those scripts."""

import json
from pathlib import Path

import pyarrow.compute as pc
import pytest

import twin
from tests.support.helpers import system_of
from tests.support.protected import NEAR
from twin.analysis.incidents import IncidentFinder, finder, incidents_of
from twin.simulation.engine import Engine
from twin.storage.contents.table_maker import TableMaker

STORED = Path(__file__).parents[1] / "stored"
# With satellites to spare, a gateway's antennas limit its throughput, and it gains nothing from the other's outage.
RING = {"name": "ring", "altitude_km": 550, "inclination_deg": 0, "planes": 1, "satellites_per_plane": 360}
DENSE = {"constellation.shells": [RING], "radio.bandwidth_mhz": 160}


@pytest.fixture(scope="module")
def untroubled(tmp_path_factory):
    return twin.run("tiny", DENSE, out=tmp_path_factory.mktemp("dense"))


def down(gateway, at_s, **more):
    return {"action": "gateway_down", "gateway": gateway, "at_s": at_s, **more}


def rain(fade_db, at_s, for_s):
    return {"action": "rain", "gateway": "West", "fade_db": fade_db, "at_s": at_s, "for_s": for_s}


def delivered_bits(run):
    return pc.sum(run.slots()["delivered_bps"]).as_py() * 10


def slots_and_tables(script, slots=30, scenario="tiny", settings=None):
    system = system_of(scenario, {"script": script} | (settings or {}))
    engine, maker = Engine(system), TableMaker(system)
    return system, [(slot := engine.step(), maker.tables([slot])) for _ in range(slots)]


def found_live(script, **options):
    system, steps = slots_and_tables(script, **options)
    live = IncidentFinder(system)
    for _, tables in steps:
        live.add(tables)
    return live


def outline(incidents):
    return [(each.cause, each.gateways, each.from_s, each.to_s, each.ongoing) for each in incidents]


def test_a_run_without_a_script_has_none(tiny_run, cli):
    assert json.loads(cli("incidents", tiny_run.path, "--json").out) == {"incidents": [], "omitted": 0}
    assert cli("incidents", tiny_run.path).err == "No incident in slots 0 to 29.\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    "script",
    [
        [down("West", 125, for_s=60)],
        [down("West", 0, for_s=60)],
        [down("West", 100), down("East", 100)],
        [rain(60, 100, 120)],
        [{"action": "antenna_down", "gateway": "East", "antenna": 2, "at_s": 50, "for_s": 100}],
        [{"action": "subchannel_blocked", "subchannel": [1, 2], "at_s": 50, "for_s": 100}],
        [{"action": "satellite_down", "shell": "ring", "at_s": 50, "for_s": 100}],
    ],
    ids=lambda script: f"{script[0]['action']}-{script[0]['at_s']}",
)
def test_traffic_lost_is_near_the_difference_from_a_run_without_the_fault(script, untroubled, tmp_path):
    run = twin.run("tiny", DENSE | {"script": script}, out=tmp_path)
    (incident,), first = incidents_of(run), script[0]
    assert (incident.cause, incident.from_s) == (first["action"], first["at_s"])
    assert incident.to_s == first["at_s"] + first.get("for_s", 200)
    assert incident.ongoing == ("for_s" not in first)
    assert not incident.lost_is_upper_bound
    assert incident.lost_bits == pytest.approx(delivered_bits(untroubled) - delivered_bits(run), rel=0.05)


def test_a_network_that_never_worked_has_lost_at_least_all_that_it_would_have_carried(untroubled, tmp_path):
    (incident,) = incidents_of(twin.run("tiny", DENSE | {"script": [down("West", 0), down("East", 0)]}, out=tmp_path))
    assert outline([incident]) == [("gateway_down", ("West", "East"), 0, 300, True)]
    assert 1 <= incident.lost_bits / delivered_bits(untroubled) < 1.2
    assert incident.text.startswith("West and East were down from 0 s on (5 min so far). At most ")


def test_the_command_lists_the_worst_first(cli, tmp_path):
    script = [down("East", 20, for_s=10), rain(15, 100, 150), rain(45, 120, 100)]
    twin.run("tiny", {"script": script, "radio.capacity": "dvb-s2x", "records.part_slots": 7}, out=tmp_path / "run")
    fade, outage = json.loads(cli("incidents", "run", "--json").out)["incidents"]
    assert (fade["cause"], fade["gateways"], fade["fade_db"], fade["silent_s"]) == ("rain", ["West"], 60, 100)
    assert fade["lost_bits"] > outage["lost_bits"] > 0
    first, second = cli("incidents", "run").out.splitlines()
    assert "up to 60 dB from 100 s to 250 s (2 min 30 s). West carried nothing for 1 min 40 s, and about" in first
    assert "East was down from 20 s to 30 s (10 s)" in second
    assert [each.document() for each in found_live(script, settings={"radio.capacity": "dvb-s2x"}).incidents()] == [
        fade,
        outage,
    ]


def test_overlapping_faults_are_one_incident_and_separate_ones_two():
    script = [down("West", 20, for_s=50), down("West", 40, for_s=61), down("West", 115, for_s=2)]
    assert outline(found_live(script).incidents()) == [
        ("gateway_down", ("West",), 20, 101, False),
        ("gateway_down", ("West",), 115, 117, False),
    ]


def test_a_finder_can_begin_in_the_middle_of_an_outage():
    system, steps = slots_and_tables([down("West", 55, for_s=100)], 20, settings=DENSE)
    whole = IncidentFinder(system)
    for _, tables in steps[:10]:
        whole.add(tables)
    (so_far,) = whole.incidents()
    copied = whole.copy()
    fresh = IncidentFinder(system, steps[9][0].in_force, whole.usual_bps)
    for each in (copied, fresh):
        for _, tables in steps[10:]:
            each.add(tables)
        assert outline(each.incidents()) == [("gateway_down", ("West",), 55, 155, False)]
    assert whole.incidents() == [so_far]
    assert so_far.lost_bits + fresh.incidents()[0].lost_bits == pytest.approx(copied.incidents()[0].lost_bits)


def test_only_the_worst_are_kept(monkeypatch):
    monkeypatch.setattr(finder, "MOST_KEPT", 2)
    live = found_live(
        [down("West", 10 + 70 * k, for_s=length_s) for k, length_s in enumerate((10, 40, 20, 30))], slots=35
    )
    assert ([each.from_s for each in live.incidents()], live.omitted) == ([80, 220], 2)


@pytest.mark.slow
def test_a_burst_of_failures_names_the_setting_before_it():
    script = [{"action": "set", "key": "allocator.name", "value": "random", "at_s": 45, "for_s": 30}]
    (burst,) = found_live(script, slots=12, scenario="europe", settings={"allocator.name": "gg"}).incidents()
    assert (burst.cause, burst.from_s, burst.to_s, burst.setting) == ("interference", 50, 80, "allocator.name=random")
    assert burst.gateways
    assert burst.lost_bits > 0


def test_format_1_has_the_same_incidents_without_a_gateways_table():
    old, new = (incidents_of(twin.open_run(STORED / name)) for name in ("format-1", "format-2"))
    assert old
    assert outline(old) == outline(new)


def test_a_site_over_its_limit_is_an_incident_that_bridges_a_short_pause(tmp_path):
    """The site hears both gateways' satellites, so it is over except while both are down: for 2 slots, and for 6."""
    site = NEAR | {"lat_deg": 0, "lon_deg": 0, "bandwidth_mhz": 500, "limit_db": -60, "enforce": False}
    script = [down(name, at_s, for_s=for_s) for name in ("West", "East") for at_s, for_s in ((20, 20), (60, 60))]
    run = twin.run("tiny", {"protected": [site], "script": script, "records.part_slots": 4}, slots=14, out=tmp_path)
    rows = run.protected().to_pandas()
    assert rows.slot[~rows.exceeded].tolist() == [2, 3, *range(6, 12)]
    first, second = (each for each in incidents_of(run) if each.site)
    assert outline([first, second]) == [("protected_site", (), 0, 60, False), ("protected_site", (), 120, 140, True)]
    assert (first.site, first.lost_bits, first.excess_db) == ("Near", 0, pytest.approx(rows.in_db[:6].max() + 60))
    assert first.text.startswith("The protected site Near was over its limit from 0 s to 60 s (1 min), by up to ")

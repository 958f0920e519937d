"""`twin export`, against the links table, plane geometry, and czml3 as an outside reader."""

import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from czml3 import Document
from hypothesis import given, settings

import twin
from tests.support.helpers import system_of, table
from tests.support.scripts import scenarios
from twin.analysis.export.contacts import contacts
from twin.analysis.export.selection import Selection
from twin.simulation.inputs import Jump
from twin.storage.recording import record

pytestmark = pytest.mark.filterwarnings("ignore:signalling.latency_ms", "ignore:no gateway saw")

NAME = '=1+1,"<b>#.\\é'
COLUMNS = ["gateway", "antenna", "satellite", "start", "end", "subchannel", "frequency_ghz", "power_dbw"]
EQUATOR_KM = 6378.137


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """It has switches, second carriers, changes of power, slots with no link, several parts and an awkward name."""
    sites = [{"name": "West", "lat_deg": 0, "lon_deg": 0}, {"name": NAME, "lat_deg": 0, "lon_deg": 0.3}]
    changes = {
        "gateways.sites": sites,
        "radio.subchannels": 3,
        "allocator.spare_subchannels": "safe",
        "records.part_slots": 7,
        "script": [
            {"at_s": 45, "action": "satellite_down", "shell": "ring", "for_s": 20},
            {"at_s": 200, "action": "set", "key": "power.policy", "value": "target-cn", "for_s": 30},
        ],
    }
    return twin.run("tiny", changes, out=tmp_path_factory.mktemp("export"))


@pytest.fixture
def export(cli):
    def read(folder, format_name, *words):
        result = cli("export", folder, "--format", format_name, "--out", "export", *words)
        assert result.status == 0, result.err
        if format_name == "czml":
            return json.loads(Path("export").read_text())
        rows = pd.read_csv("export", float_precision="round_trip")
        assert NAME not in set(rows.gateway), "a spreadsheet would run it"
        times = {name: pd.to_datetime(rows[name]) for name in ("time", "start", "end") if name in rows}
        return rows.assign(**times).replace({"gateway": {f"'{NAME}": NAME}})

    return read


def assert_adds_up(plan, links, slot_s=10):
    """Cut into slots, the contacts are the rows of the links table."""
    columns = [name for name in plan if name not in ("start", "end")]
    starts = [pd.date_range(row.start, row.end, freq=f"{slot_s}s", inclusive="left") for row in plan.itertuples()]
    by_slot = plan.assign(time=starts).explode("time")
    got, expected = (sorted(rows[["time", *columns]].fillna(0).itertuples(index=False)) for rows in (by_slot, links))
    assert got == expected != []


def test_contacts_add_up_to_the_links_table(export, run):
    plan, links = export(run.path, "contacts"), table(run.path, "links")
    assert list(plan) == [*COLUMNS, "extra_subchannel", "extra_frequency_ghz"]
    assert (links.power_dbw.nunique() > 1, links.slot.nunique() < 30, plan.end.is_monotonic_increasing) == (True,) * 3
    assert_adds_up(plan, links)


@pytest.mark.slow
@settings(max_examples=10)
@given(scenarios)
def test_the_contacts_of_any_run_are_as_long_as_can_be_and_cover_each_link_once(tmp_path_factory, overrides):
    run = twin.run("tiny", overrides | {"records.part_slots": 5}, out=tmp_path_factory.mktemp("any"))
    found = list(contacts(Selection(run, run.window)))
    covered = [(slot, each.gateway, each.antenna) for each, slots in found for slot in slots]
    assert len(set(covered)) == len(covered) == len(run.links())
    assert not {(each, slots.stop) for each, slots in found} & {(each, slots.start) for each, slots in found}


def test_a_fork_is_exported_for_a_window_and_a_gateway(cli, export, tiny_run):
    fault = '{action="antenna_down", gateway="West", antenna=1, for_s=40}'
    cli("fork", tiny_run.path, "--at", "100s", "--for", "3m", "--action", fault, "--out", "fork")
    links = table(Path("fork"), "links")
    plan = export("fork", "contacts")
    assert list(plan) == COLUMNS
    assert_adds_up(plan, links)
    words = ("--from", "2m", "--to", "2026-01-01T00:04Z", "--gateway", "West")
    assert_adds_up(export("fork", "contacts", *words), chosen := links.query("12 <= slot < 24 and gateway == 'West'"))
    assert len(export("fork", "pointing", *words)) == 10 * len(chosen)
    packets = export("fork", "czml", *words)
    assert packets[0]["clock"]["interval"] == "2026-01-01T00:02:00Z/2026-01-01T00:04:00Z"
    assert [packet["name"] for packet in packets if packet["id"].startswith("gateway")] == ["West"]


@pytest.mark.filterwarnings("ignore:the clock jumped")
def test_no_contact_spans_a_jump_of_the_clock(export, tmp_path):
    with record(system_of("tiny", slots=8), tmp_path / "run", may_continue=False) as recording:
        recording.run([], lambda _: recording.engine.state.slot == 2 and recording.admit(Jump(slot=2, to_slot=3)))
    assert_adds_up(export("run", "contacts"), table(tmp_path / "run", "links"))


def angle_from_zenith_rad(rows):
    """Return the angle at the Earth's centre from each gateway to its satellite, eastward. All lie on the equator."""
    elevation = np.radians(rows.elevation_deg)
    east_km = rows.range_km * np.cos(elevation) * np.sin(np.radians(rows.azimuth_deg))
    return np.arctan2(east_km, EQUATOR_KM + rows.range_km * np.sin(elevation))


def test_pointing_starts_from_the_links_table_and_follows_the_orbit(export, run):
    rows, links = export(run.path, "pointing"), table(run.path, "links")
    assert len(rows) == 10 * len(links)
    at_starts = links.merge(rows, on=["time", "gateway", "antenna", "satellite"], suffixes=("_table", ""))
    assert len(at_starts) == len(links)
    for name in ("elevation_deg", "range_km"):
        assert at_starts[name].tolist() == pytest.approx(at_starts[f"{name}_table"].tolist(), rel=1e-7)

    # Kepler's rate at 550 km, less the Earth's. J2 adds 0.3 %.
    rate_rad_per_s = np.sqrt(398_600.4418 / (EQUATOR_KM + 550) ** 3) - 7.2921e-5
    by_link = [rows.gateway, rows.satellite]
    steps_rad = angle_from_zenith_rad(rows).groupby(by_link).diff()[rows.time.groupby(by_link).diff() == "1s"]
    assert len(steps_rad) >= 9 * len(links)
    assert steps_rad.tolist() == pytest.approx([rate_rad_per_s] * len(steps_rad), rel=0.005)


def test_slots_of_no_whole_seconds_give_each_second_once(export):
    start = datetime(2026, 1, 1, microsecond=250_000, tzinfo=UTC)
    run = twin.run("tiny", {"time.slot_s": 2.5, "time.start": start}, slots=4, out="run")
    rows = export("run", "pointing", "--gateway", "West").query("antenna == 1")
    assert (rows.time - start).dt.total_seconds().tolist() == [*range(10)]
    assert_adds_up(export("run", "contacts"), table(run.path, "links"), slot_s=2.5)


def test_an_outside_reader_takes_the_czml(export, run):
    packets = export(run.path, "czml")
    read = Document.model_validate({"packets": packets}).packets
    assert len({packet.id for packet in read}) == len(packets)
    assert [packet.name for packet in read if packet.label] == ["West", NAME]
    assert not any(packet.description for packet in read)
    by_id = {f"{packet['id']}#position": packet for packet in packets}
    for line in (packet for packet in packets if "polyline" in packet):
        _, satellite = (by_id[end] for end in line["polyline"]["positions"]["references"])
        (start, end), (pass_start, pass_end) = (each["availability"].split("/") for each in (line, satellite))
        assert pass_start <= start < end <= pass_end


@pytest.mark.parametrize("slot_s", [10, 25])
def test_the_czml_has_both_ends_of_every_link_in_their_places(export, slot_s):
    run = twin.run("tiny", {"time.slot_s": slot_s}, slots=8, out="run")
    packets, links = export("run", "czml"), table(run.path, "links")
    lines = [packet for packet in packets if "polyline" in packet]

    def covers(interval, link):
        start, end = map(pd.Timestamp, interval.split("/"))
        return start <= link.time <= end - pd.Timedelta(seconds=slot_s)

    assert len(lines) == len(export("run", "contacts"))
    for link in links.itertuples():
        name = f"{link.gateway}, antenna {link.antenna}, to {link.satellite}"
        [line] = [line for line in lines if line["name"] == name and covers(line["availability"], link)]
        site_id, satellite_id = (end.removesuffix("#position") for end in line["polyline"]["positions"]["references"])
        [site] = [packet["position"] for packet in packets if packet["id"] == site_id]
        [satellite] = [packet for packet in packets if packet["id"] == satellite_id]
        assert (satellite["name"], covers(satellite["availability"], link)) == (link.satellite, True)
        track = satellite["position"]
        samples = np.reshape(track["cartesian"], (-1, 4))
        assert 0 < np.diff(samples[:, 0]).min() <= np.diff(samples[:, 0]).max() <= 10
        [position_m] = samples[samples[:, 0] == (link.time - pd.Timestamp(track["epoch"])).total_seconds(), 1:]
        longitude = np.radians(site["cartographicDegrees"][0]) + angle_from_zenith_rad(link)
        expected_m = (EQUATOR_KM + 550) * 1e3 * np.array([np.cos(longitude), np.sin(longitude), 0])
        assert position_m == pytest.approx(expected_m, abs=1)


def test_a_run_with_no_links_gives_empty_exports(export):
    twin.run("tiny", {"gateways.sites": [{"name": "Pole", "lat_deg": 90, "lon_deg": 0}]}, slots=2, out="run")
    assert (len(export("run", "contacts")), len(export("run", "pointing"))) == (0, 0)
    assert [packet["id"] for packet in export("run", "czml")] == ["document", "gateway/0"]


def test_standard_output_gets_the_same_text(cli, export, run):
    export(run.path, "contacts")
    assert cli("export", run.path, "--format", "contacts", "--out", "-").out == Path("export").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "notes.txt"], "is not overwritten"),
        (["--out", "."], "is not a file"),
        (["--out", "absent/plan.csv"], "there is no folder absent"),
        (["--out", "plan.csv", "--gateway", "Wesst"], "Did you mean 'West'"),
        (["--out", "plan.csv", "--from", "1h"], "holds slots 0 to 29"),
        (["--out", "plan.csv", "--format", "contact"], "Did you mean 'contacts'"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, tiny_run, tmp_path, words, message):
    Path("notes.txt").write_text("mine")
    result = cli("export", tiny_run.path, "--format", "contacts", *words)
    assert (result.status, message in result.err) == (2, True), result.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"notes.txt": "mine"}


def test_a_damaged_part_leaves_the_earlier_export(cli, export, run):
    export(run.path, "contacts")
    earlier = Path("export").read_bytes()
    max(shutil.copytree(run.path, Path("run")).glob("links/*")).write_bytes(b"cut")
    assert cli("export", "run", "--format", "pointing", "--out", "export").status == 2
    assert Path("export").read_bytes() == earlier

"""The commands that read a run, on one with an uplink and two links a satellite."""

import csv
import io
import json
import math

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import twin
from tests.support import reference
from tests.support.feeder import EVENTFUL, FEEDER
from tests.support.helpers import QUICK
from twin.analysis.audit import audit
from twin.analysis.comparing.compare import compare, systems_of
from twin.analysis.comparing.diff import diff_of
from twin.analysis.explain import explain
from twin.analysis.incidents import incidents_of
from twin.analysis.report.page import report_page
from twin.network.link_table import UP

pytestmark = pytest.mark.slow


def test_explain_finds_the_uplink_interference_of_the_double_loop(tmp_path):
    overrides = {"uplink.gateway_antenna.gain_dbi": 45.76, "uplink.subchannels": 3, "constellation.feeder_antennas": 2}
    overrides["script"] = [{"at_s": 0, "action": "rain", "gateway": "Goonhilly", "fade_db": 10}]
    run = twin.run("europe", QUICK | overrides, slots=1, out=tmp_path)
    [(_, links)] = run.measurements(range(1), UP)
    found = [link for g in range(17) for link in explain(run.system, links, g, None, most=200, direction=UP)]
    expected_db = reference.uplink_in_db(run.uplinks().to_pylist(), run.system.gateways.rows(), 500e6 / 3)
    assert [link["carriers"][0]["in_db"] for link in found] == pytest.approx(expected_db, abs=0.001)
    sources = [(link, source) for link in found for source in link["carriers"][0]["sources"]]
    assert {source["gateway"] for _, source in sources if source["fade_db"]} == {"Goonhilly"}
    # From the link's own gateway, the interfering path is the link's own.
    own = [(link, source) for link, source in sources if source["gateway"] == link["gateway"]]
    assert own
    for link, source in own:
        for key in ("azimuth_deg", "elevation_deg", "range_km"):
            assert source[key] == pytest.approx(link[key])


@pytest.mark.parametrize("direction", ["down", "up"])
def test_explain_shows_leakage_and_distortion(cli, feeder_run, direction):
    words = "explain", feeder_run.path, "--at", 6, "--gateway", "Middle", "--direction", direction, "--sources", 99
    found = json.loads(cli(*words, "--json").out)
    assert (found["direction"], found["limit_db"]) == (direction, {"down": -12.2, "up": -10}[direction])
    for link in found["links"]:
        [carrier] = link["carriers"]
        assert carrier["in_db"] == pytest.approx(link["in_db"], abs=0.01)
        adjacent = [each for each in carrier["sources"] if abs(each["subchannel"] - link["subchannel"]) == 1]
        assert adjacent == [each for each in carrier["sources"] if each["adjacent"]]
        assert 10 ** (carrier["adjacent_in_db"] / 10) == pytest.approx(sum(10 ** (s["in_db"] / 10) for s in adjacent))
        undistorted_db = link["cn_db"] - 10 * math.log10(1 + 10 ** (link["in_db"] / 10))
        assert link["distortion_loss_db"] == pytest.approx(undistorted_db - link["sinr_db"], abs=1e-4)
    text = cli(*words).out
    assert "distortion takes" in text
    assert ("Off its dish" in text) == (direction == "up")


@pytest.mark.parametrize("words", ["explain --at 0 --gateway West", "export --format contacts --out -"])
@pytest.mark.parametrize(("direction", "problem"), [("up", "has no uplink"), ("sideways", "must be down or up")])
def test_a_direction_that_the_run_lacks_is_refused(cli, tiny_run, words, direction, problem):
    verb, *rest = words.split()
    done = cli(verb, tiny_run.path, *rest, "--direction", direction)
    assert (done.status, "--direction" in done.err, problem in done.err) == (2, True, True)


def test_a_fault_ends_only_one_of_a_satellites_links_in_the_audit(feeder_run):
    """Middle goes down 4 s into slot 12, so its links count at 4 of the 10 instants."""
    links = feeder_run.links(12).to_pandas()
    struck = links.gateway == "Middle"
    assert set(links.satellite[struck]) & set(links.satellite[~struck])
    found = audit(feeder_run, range(12, 13), step_s=1)
    assert found["link_instants"] == found["uplink"]["link_instants"] == 4 * struck.sum() + 10 * (~struck).sum()


def test_the_audit_and_the_replay_find_a_wrong_uplink(cli, feeder_run, monkeypatch):
    """The values go wrong as they are written, so the checksums hold."""
    assert cli("audit", feeder_run.path).status == 0
    write_table = pq.write_table

    def write_wrongly(rows, file, **options):
        if "in_db" in rows.column_names and len(rows) and rows["frequency_ghz"][0].as_py() > 25:
            rows = rows.set_column(rows.column_names.index("in_db"), "in_db", pa.array(rows["in_db"].to_numpy() + 0.1))
        write_table(rows, file, **options)

    monkeypatch.setattr(pq, "write_table", write_wrongly)
    folder = twin.run("tiny", FEEDER, slots=2, out="run").path
    replayed = cli("replay", folder)
    assert (replayed.status, "uplinks, slot 0, gateway West" in replayed.out + replayed.err) == (1, True)
    done = cli("audit", folder, "--json")
    assert (done.status, json.loads(done.out)["agrees"]) == (1, False)
    assert "in the uplink, the record disagrees" in done.err
    assert "downlink" not in done.err


def test_max_lf_holds_for_the_uplink_too(cli, tmp_path):
    """On one subchannel, every uplink meets that of the other gateway."""
    run = twin.run("tiny", {"uplink.subchannels": 1, "uplink.limit_db": -100}, slots=3, out=tmp_path / "run")
    done = cli("audit", run.path, "--max-lf", 0.5)
    assert (done.status, "in the uplink, LF is" in done.err, "downlink" in done.err) == (1, True, False)


def test_contacts_of_the_uplink_are_its_table(cli, feeder_run):
    words = "export", feeder_run.path, "--format", "contacts", "--out", "-", "--from", 6, "--to", 6
    rows = list(csv.DictReader(io.StringIO(cli(*words, "--direction", "up").out)))
    kinds = {"gateway": str, "satellite": str, "subchannel": int, "frequency_ghz": float, "power_dbw": float}
    found = [{name: kind(row[name]) for name, kind in kinds.items()} for row in rows]
    assert found == feeder_run.uplinks(6).select(list(kinds)).to_pylist()


def test_incidents_tell_of_the_uplink(feeder_run):
    found = {each.cause: each for each in incidents_of(feeder_run)}
    assert (found["rain"].silent_s, found["rain"].uplink_silent_s) == (0, 40)
    assert found["rain"].uplink_fade_db == max(feeder_run.uplinks()["fade_db"].to_pylist())
    assert "Its uplink carried nothing for 40 s" in found["rain"].text
    assert (found["subchannel_blocked"].subchannels, found["subchannel_blocked"].uplink_subchannels) == ((2,), (2,))
    assert found["subchannel_blocked"].to_s == 110  # The end of the downlink's block does not end the uplink's.


def test_a_burst_of_uplink_failures_is_an_incident(tmp_path):
    block = {"at_s": 30, "action": "subchannel_blocked", "subchannel": [2, 3, 4, 5, 6], "direction": "up", "for_s": 20}
    run = twin.run("tiny", FEEDER | {"script": [block], "uplink.limit_db": -20}, slots=8, out=tmp_path)
    [burst] = [each for each in incidents_of(run) if each.cause == "uplink_interference"]
    assert 30 <= burst.from_s < burst.to_s <= 60
    assert burst.links == max(run.slots()["uplink_failures"].to_pylist())


def test_diff_has_the_uplink_of_either_run(cli, feeder_run, tmp_path):
    overrides = {key: value for key, value in FEEDER.items() if key != "uplink"}
    without = twin.run("tiny", overrides, slots=16, out=tmp_path / "run")
    found = diff_of(without, feeder_run)
    assert found["overall"]["a"]["uplink_links_mean"] is None
    assert found["overall"]["b"]["uplink_availability"] == feeder_run.summary["uplink"]["availability"]
    by_gateway = feeder_run.uplinks().to_pandas().groupby("gateway").available.mean().to_dict()
    assert {each["name"]: each["b"]["uplink_availability"] for each in found["gateways"]} == pytest.approx(by_gateway)
    assert "Uplink throughput" in cli("diff", without.path, feeder_run.path).out
    assert "uplink_lf_rate" not in diff_of(without, without)["overall"]["a"]


def test_variants_with_other_uplink_antennas_share_no_coupling(tmp_path):
    variants = {"usual": {}, "small": {"uplink.satellite_antenna.gain_dbi": 25, "uplink.gateway_antenna.gain_dbi": 40}}
    outcomes = compare(systems_of(twin.load("tiny", FEEDER, slots=3), variants))
    alone = twin.run("tiny", FEEDER | variants["small"], slots=3, out=tmp_path)
    assert (
        outcomes["small"].last_slot.links_in(UP).in_db.astype("float32").tolist()
        == alone.uplinks(2)["in_db"].to_pylist()
    )


def test_compare_and_the_summary_show_the_uplink(cli):
    done = cli(
        "compare", "tiny", "--slots", 3, "--allocators", "gg,gg[uplink.subchannels=1,uplink.limit_db=-100]", "--json"
    )
    assert [row["uplink_lf_rate"] for row in json.loads(done.out)["allocators"]] == [None, 1]
    printed = cli("run", "tiny", "--slots", 3, "--set", "uplink={subchannels=1,limit_db=-100}").out
    [line] = [line for line in printed.splitlines() if line.startswith("Link failures")]
    assert line.split()[-2:] == ["0.000%", "100.000%"]


def test_the_report_has_the_uplink_and_the_gaps_only_where_they_apply(feeder_run, tiny_run):
    page, plain = report_page(feeder_run), report_page(tiny_run)
    for text in ('id="uplink-section"', 'id="gaps-section"', "Uplink subchannel 2 was blocked at East."):
        assert (text in page, text in plain) == (True, False)
    assert f"{100 * feeder_run.summary['uplink']['availability']:.3f}%" in page


def test_a_sweep_has_the_uplinks_figures(cli):
    words = "--slots", 2, "--set", "uplink.subchannels=1", "--vary", "uplink.limit_db=-100,100", "--workers", 1
    done = cli("sweep", "tiny", *words, "--out", "out")
    assert "Uplink failures (LF)" in done.out
    assert pq.read_table("out/points.parquet")["uplink_lf_rate"].to_pylist() == [1, 0]


def test_stepping_gives_the_uplink(feeder_run):
    with twin.Simulation("tiny", EVENTFUL) as sim:
        slots = [sim.step() for _ in range(16)]
        assert sim.figures["uplink"] == feeder_run.summary["uplink"]
    assert slots[4].uplinks == feeder_run.uplinks(4)

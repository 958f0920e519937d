"""The commands that read a run, on one with protected sites; and the FCC's trigger beside its verdict."""

import json
import math

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import tomli_w
from markupsafe import escape

import twin
from tests.support.pole import POLE
from tests.support.protected import ALL_DOWN, AT_POLE, DISH, NEAR, POLE_IN_DB, SLOTS
from twin.analysis.audit import audit
from twin.analysis.explain_site import explain_site
from twin.analysis.report.page import report_page
from twin.metrics.figures import PROTECTION_FIGURES
from twin.storage.contents.tables import link_measurements

pytestmark = pytest.mark.slow
LABELS = [each.label for each in PROTECTION_FIGURES]


def test_explain_gives_the_hand_calculation_under_one_satellite(cli):
    """S.1428 gives this dish 29 - 25 log 10 = 4 dBi at 10° off its axis."""
    dish = AT_POLE | {"gain_dbi": 45.76, "azimuth_deg": 0, "elevation_deg": 80, "enforce": False}
    twin.run("tiny", POLE | {"protected": [dish]}, out="run")
    found = json.loads(cli("explain", "run", "--at", 0, "--site", "Near", "--json").out)
    [source] = found["sources"]
    expected = {"elevation_deg": 90, "site_off_axis_deg": 10, "site_gain_dbi": 4, "satellite_off_axis_deg": 0}
    expected |= {"satellite_gain_dbi": 35, "leakage_db": -3.01, "in_db": POLE_IN_DB + 4, "share": 1}
    assert {key: source[key] for key in expected} == pytest.approx(expected, abs=0.01)
    assert (found["margin_db"], found["exceeded"]) == (pytest.approx(-24 - POLE_IN_DB, abs=0.01), True)


def test_explanations_add_up_to_the_record(protected_run):
    run = protected_run
    assert run.summary["extra_share"]
    assert not len(run.links(ALL_DOWN))
    for slot in range(SLOTS):
        links = link_measurements(run.links(slot), run.system)
        for site, row in enumerate(run.protected(slot).to_pylist()):
            found = explain_site(run.system, links, site, most=3)
            parts_db = [source["in_db"] for source in found["sources"]]
            assert parts_db == sorted(parts_db, reverse=True)
            assert (found["site"], found["exceeded"]) == (row["site"], row["exceeded"])
            assert found["in_db"] == pytest.approx(row["in_db"], abs=0.01)
            total = sum(10 ** (level_db / 10) for level_db in (*parts_db, found["others_in_db"]))
            assert total == pytest.approx(10 ** (found["in_db"] / 10))


def test_explain_prints_any_name_and_refuses_what_it_cannot_answer(protected_run, tiny_run, cli):
    def explain(*words, run=protected_run):
        return cli("explain", run.path, "--at", 0, *words)

    assert explain("--site", DISH["name"]).out.startswith(f"{DISH['name']}, slot 0, is within its limit")
    assert "no interference" in explain("--site", "Silent").out
    for refused, advice in (
        (explain(), "either --gateway or --site"),
        (explain("--site", "Near", "--gateway", "Lepe"), "either --gateway or --site"),
        (explain("--site", "Near", "--antenna", 1), "Leave out --antenna"),
        (explain("--site", "near"), "Near"),
        (explain("--site", "Near", run=tiny_run), "[[protected]]"),
    ):
        assert (refused.status, advice in refused.err) == (2, True)


def test_the_audit_counts_a_slot_without_links_as_silent(protected_run):
    found = audit(protected_run, range(SLOTS), 5)
    silent, dish, near = found["protected"]
    assert found["agrees"]
    assert (silent["worst"], silent["over_share"], dish["over_share_at_samples"]) == (None, 0, 0)
    assert near["over_share_at_samples"] == (SLOTS - 1) / SLOTS
    assert near["over_share"] == (2 * SLOTS - 3) / (2 * SLOTS)  # The gateways go down halfway through slot 1.


def test_the_audit_finds_a_satellite_that_crosses_a_dish_between_the_samples(cli):
    """The satellite goes round in 5,739 s, so it is overhead after 5 s. At first it is 4° off the dish's axis."""
    shell = POLE["constellation.shells"][0] | {"phase_deg": 90 - 360 * 5 / 5739}
    dish = AT_POLE | {"gain_dbi": 45.76, "azimuth_deg": 0, "elevation_deg": 90, "limit_db": 30}
    twin.run("tiny", POLE | {"constellation.shells": [shell], "protected": [dish]}, out="run")
    done = cli("audit", "run", "--json", "--max-over", 0)
    [site] = json.loads(done.out)["protected"]
    assert (site["agrees"], site["over_share_at_samples"], site["worst"]["offset_s"]) == (True, 0, 5)
    assert site["worst"]["in_db"] == pytest.approx(POLE_IN_DB + 45.76, abs=0.02)
    assert (done.status, "Near is over its limit" in done.err) == (1, True)
    assert cli("audit", "run").status == 0


@pytest.mark.parametrize(("slot", "column"), [(0, "in_db"), (1, "in_db"), (0, "exceeded")])
def test_the_audit_finds_a_wrong_record(cli, monkeypatch, slot, column):
    """The value goes wrong as it is written, so the checksums hold. The gateway is down in slot 1."""
    write_table = pq.write_table

    def write_wrongly(rows, file, **options):
        if "site" in rows.column_names:
            values = rows[column].to_pylist()
            values[slot] = False if column == "exceeded" else max(values[slot], -100) + 0.05
            rows = rows.set_column(rows.column_names.index(column), column, pa.array(values))
        write_table(rows, file, **options)

    monkeypatch.setattr(pq, "write_table", write_wrongly)
    script = [{"at_s": 5, "action": "gateway_down", "gateway": "Pole"}]
    twin.run("tiny", POLE | {"protected": [AT_POLE | {"enforce": False}], "script": script, "time.slots": 2}, out="run")
    done = cli("audit", "run", "--step-s", 10)
    assert (done.status, done.err) == (1, f"FAILED: the record of Near disagrees with the audit in slot {slot}\n")


@pytest.mark.parametrize("has_site", [True, False])
def test_the_figures_are_shown_only_with_a_site(cli, has_site):
    site = ", ".join(f"{key}={json.dumps(value)}" for key, value in (NEAR | {"bandwidth_mhz": 500}).items())
    scenario = ["tiny", "--slots", 3, *["--set", f"protected=[{{{site}}}]"] * has_site]
    for words in (
        ["run", *scenario, "--out", "run"],
        ["fork", "run", "--at", 1, "--for", 2, "--out", "fork"],
        ["diff", "run", "fork"],
        ["compare", *scenario, "--allocators", "random", "--out", "compared"],
    ):
        done = cli(*words)
        assert (done.status, [label in done.out for label in LABELS]) == (0, [has_site] * 3), done
    assert ("I/N limit -20 dB, enforced" in cli("check", *scenario).out) == has_site


def test_the_report_opens_with_the_site_that_was_over(protected_run):
    page, rows = report_page(protected_run), protected_run.protected().to_pandas()
    highest_db = rows[rows.site == "Near"].in_db.max()
    assert math.isfinite(highest_db)
    assert f"Near, which is only watched, was over its limit in 5 of 6 slots, by up to {highest_db + 20:.2f} dB" in page
    assert (f"I/N at {escape(DISH['name'])}" in page, DISH["name"] in page) == (True, False)
    assert all(label in page for label in LABELS)


def test_the_trigger_is_told_although_the_criteria_are_met(cli, tmp_path):
    """Their satellite is beside ours and 40 dB weaker: an I/N of 9 dB, and an SINR at which S.2131 is still flat."""
    sky = {"constellation": {"shells": POLE["constellation.shells"]}, "gateways": {"sites": POLE["gateways.sites"]}}
    radio = {"bandwidth_mhz": 20, "subchannels": 1}
    theirs = sky | {"name": "Theirs", "gateways": {"sites": [{"name": "Beside", "lat_deg": 90, "lon_deg": 0}]}}
    theirs["radio"] = radio | {"power_dbw": -28}
    (tmp_path / "two.toml").write_text(tomli_w.dumps(sky | {"radio": radio, "neighbours": [theirs]}))
    out = cli("run", "two.toml", "--slots", 1, "--out", "run").out
    run = twin.open_run("run")
    ours = run.summary["operators"][0]
    assert (ours["within_fcc_criteria"], ours["trigger_share"]) == (True, 1)
    for text in (out, report_page(run)):
        assert f"which those criteria leave out, was exceeded for {ours['name']} (100% of its link-time)" in text
        assert "Protected site" not in text

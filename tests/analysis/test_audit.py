"""twin audit and twin explain, against the double loop of reference.py."""

import json
import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import twin
from tests.support import reference
from tests.support.helpers import QUICK, table

CROWDED = QUICK | {
    "radio.subchannels": 6,
    "gateways.antennas": 5,
    "radio.limit_db": -25,
    "allocator.weak_threshold_db": -20,
    "allocator.spare_subchannels": "graph",
}
CROWDED |= {"radio.bandwidth_mhz": 120, "power.policy": "back-off", "power.max_back_off_db": 1}


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    return twin.run("europe", CROWDED, slots=4, out=tmp_path_factory.mktemp("crowded"))


def plain_in_db(run, slot, offset_s):
    """The recorded links, turned to where their satellites are by then."""
    system, rows = run.system, run.links(slot).to_pylist()
    position_km, sites = (
        system.constellation.positions(system.time_of(slot, offset_s / 10)).km,
        system.gateways.rows(),
    )
    for row in rows:
        site = sites[system.gateways.names.index(row["gateway"])]
        site_km, *axes = reference.site_frame(site["lat_deg"], site["lon_deg"], site["alt_m"])
        east, north, up = np.array(axes) @ (position_km[system.constellation.number_of[row["satellite"]]] - site_km)
        row["azimuth_deg"], row["range_km"] = math.degrees(math.atan2(east, north)), math.hypot(east, north, up)
        row["elevation_deg"] = math.degrees(math.asin(up / row["range_km"]))
    return np.max([reference.in_db(rows, sites, 20e6, each) for each in ("subchannel", "extra_subchannel")], axis=0)


def test_the_audit_finds_what_the_double_loop_does(cli, crowded):
    done = cli("audit", crowded.path, "--step-s", 4, "--json")
    found, in_db = json.loads(done.out), np.array([[plain_in_db(crowded, n, s) for s in (0, 4, 8)] for n in range(4)])
    assert (done.status, found["agrees"], found["link_instants"]) == (0, True, in_db.size)
    assert found["lf_rate"] == (in_db > -25).mean() > found["lf_rate_at_samples"] == crowded.summary["lf_rate"]
    assert [period["lf_rate"] for period in found["over_time"]] == (in_db > -25).mean(axis=(1, 2)).tolist()
    assert [offset["lf_rate"] for offset in found["by_offset"]] == (in_db > -25).mean(axis=(0, 2)).tolist()
    slot, instant, row = np.unravel_index(in_db.argmax(), in_db.shape)
    worst, link = found["worst"], crowded.links(int(slot)).to_pylist()[row]
    assert worst["excess_db"] == pytest.approx(in_db.max() + 25, abs=1e-6)
    assert (worst["slot"], worst["offset_s"], worst["satellite"]) == (slot, 4 * instant, link["satellite"])
    for each in found["exceeded"]:
        assert (in_db > each["in_db"] + 0.005).mean() <= each["share"] < (in_db > each["in_db"] - 0.005).mean()


def test_max_lf_is_a_gate(cli, crowded):
    assert cli("audit", crowded.path, "--max-lf", 0.9).status == 0
    refused = cli("audit", crowded.path, "--max-lf", 0)
    assert (refused.status, "--max-lf allows 0.0000%" in refused.err) == (1, True)


@pytest.mark.parametrize("column", ["in_db", "power_dbw", "failed"])
def test_a_record_that_is_wrong_is_found_out(cli, column, monkeypatch):
    """The values go wrong as they are written, so the checksums hold and only the audit can tell."""
    write_table = pq.write_table

    def write_wrongly(rows, file, **options):
        if "in_db" in rows.column_names:
            values = rows[column].to_numpy()
            changed = pa.array(~values if column == "failed" else values + 0.05)
            rows = rows.set_column(rows.schema.get_field_index(column), column, changed)
        write_table(rows, file, **options)

    monkeypatch.setattr(pq, "write_table", write_wrongly)
    twin.run("europe", CROWDED, slots=2, out="run")
    done = cli("audit", "run")
    assert (done.status, "the record disagrees" in done.err) == (1, True)


def test_a_link_that_a_fault_ends_counts_until_then(cli):
    run = twin.run(
        "tiny", {"script": [{"at_s": 13.5, "action": "gateway_down", "gateway": "West"}]}, slots=2, out="run"
    )
    links = table(run.path, "links")
    ended = ((links.slot == 1) & (links.gateway == "West")).sum()
    assert (
        json.loads(cli("audit", "run", "--json").out)["link_instants"] == 10 * len(links) - 6 * ended < 10 * len(links)
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["audit", "--step-s", 0], "--step-s must be a number of at least 0.01"),
        (["audit", "--step-s", "nan"], "--step-s must be"),
        (["audit", "--max-lf", 5], "give a share from 0 to 1"),
        (["audit", "--from", 99], "holds slots 0 to 29"),
        (["explain", "--slot", 30, "--gateway", "West"], "has no slot 30"),
        (["explain", "--slot", 3, "--gateway", "Wset"], "Did you mean 'West'?"),
        (["explain", "--slot", 3, "--gateway", "West", "--antenna", 7], "antenna 7 of West has no link"),
    ],
)
def test_bad_requests_are_refused(cli, tiny_run, words, message):
    done = cli(*words, tiny_run.path)
    assert (done.status, message in done.err) == (2, True)


def test_explain_names_each_source_as_the_double_loop_does(cli, crowded):
    rows = crowded.links(2).to_pylist()
    placed = reference.place_links(rows, pd.read_csv(crowded.path / "gateways.csv").to_dict("records"))
    row_of = {row["satellite"]: i for i, row in enumerate(rows)}
    done = cli("explain", crowded.path, "--slot", 2, "--gateway", "Goonhilly", "--sources", 3, "--json")
    links = json.loads(done.out)["links"]
    assert len(links) == 5
    for link in links:
        v = row_of[link["satellite"]]
        for carrier, recorded in zip(link["carriers"], ("in_db", "extra_in_db"), strict=False):
            assert carrier["margin_db"] == pytest.approx(-25 - rows[v][recorded], abs=0.002)
            levels_db = [source["in_db"] for source in carrier["sources"]]
            assert levels_db == sorted(levels_db, reverse=True)
            total = sum(10 ** (level_db / 10) for level_db in [*levels_db, carrier["others_in_db"] or -math.inf])
            assert 10 * math.log10(total) == pytest.approx(carrier["in_db"])
            for source in carrier["sources"]:
                s, (site_km, _, own_km) = row_of[source["satellite"]], placed[v]
                full_db = 10 * math.log10(reference.coupling(placed[v], placed[s], 20e6))
                assert source["in_db"] == pytest.approx(full_db + rows[s]["power_dbw"] - 12, abs=1e-6)
                apart_deg = reference.angle_deg(own_km - site_km, placed[s][2] - site_km)
                assert source["gateway_off_axis_deg"] == pytest.approx(apart_deg)


def test_explain_reads_well(cli, crowded):
    text = cli("explain", crowded.path, "--slot", 2, "--gateway", "Goonhilly", "--antenna", 2).out
    [link] = [row for row in crowded.links(2).to_pylist() if (row["gateway"], row["antenna"]) == ("Goonhilly", 2)]
    assert f"Antenna 2, satellite {link['satellite']}" in text
    assert f"I/N {link['in_db']:.2f} dB, margin {-25 - link['in_db']:.2f} dB" in text

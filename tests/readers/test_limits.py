"""Each stated limit refuses. Most are lowered here, so that the tests stay small."""

import gzip

import numpy as np
import pytest

import twin
from tests.support import reference
from tests.support.archives import workbook, workbook_members, zipped
from tests.support.helpers import system_of
from tests.support.links import form_links
from tests.support.tles import tle_lines
from twin.core.errors import InputError
from twin.core.limits import MAX_ELEMENT_VALUES, MAX_NESTING, MAX_STATION_VALUES
from twin.network.visibility import find_candidates
from twin.radio.coupling import downlink_coupling
from twin.readers.elements import read_elements
from twin.readers.stations.reading import read_stations
from twin.scenario.size import estimate_candidates, estimate_pairs

READERS = pytest.mark.parametrize("read", [read_elements, read_stations])
SHEET = [["name", "lat", "lon"], ["A", 1, 2]]
PACKED = gzip.compress(b" " * 2000)


@READERS
@pytest.mark.parametrize(
    ("limit", "data"),
    [
        ("readers.containers.archives.MAX_FILE_BYTES", PACKED),
        ("readers.containers.archives.MAX_FILE_BYTES", zipped({"a": b" " * 2000})),
        ("readers.containers.archives.MAX_WORKBOOK_BYTES", workbook(Sites=SHEET)),
        ("readers.containers.archives.MAX_MEMBERS", zipped({f"{i}.png": b"" for i in range(1001)})),
        ("readers.containers.workbooks.MAX_LIST_ENTRIES", workbook(Sites=[[1]] * 1001)),
        ("readers.text.MAX_LINES", b"\r" * 1001),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_container_that_is_too_large_is_refused(monkeypatch, read, limit, data):
    monkeypatch.setattr(f"twin.{limit}", 1000)
    with pytest.raises(InputError, match=r"more than (the limit of )?1,000 "):
        read(data, "f")


@pytest.mark.slow
@pytest.mark.parametrize(("read", "most"), [(read_elements, MAX_ELEMENT_VALUES), (read_stations, MAX_STATION_VALUES)])
@pytest.mark.parametrize("value", [b"[{},", b"<a/>"])
def test_too_many_values_are_refused_before_any_is_parsed(read, most, value):
    with pytest.raises(InputError, match=f"limit of {most:,} values"):
        read(value * (most + 1), "f")


@READERS
@pytest.mark.parametrize("depth", [MAX_NESTING + 1, 100_000])
@pytest.mark.parametrize(("opening", "closing"), [(b"[", b"]"), (b"<a>", b"</a>")])
def test_deep_nesting_is_refused(read, depth, opening, closing):
    with pytest.raises(InputError, match="nested too deeply"):
        read(opening * depth + closing * depth, "f")


@pytest.mark.parametrize("text", ["a." * 100_000 + "a = 1", f"allocator.options.a = {'[' * 200}{']' * 200}"], ids=len)
def test_a_deep_scenario_is_refused(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match="nested too deeply"):
        twin.load(tmp_path / "s.toml")


def test_archives_within_archives_have_an_end():
    with pytest.raises(InputError, match="packed more than 3 times"):
        read_elements(gzip.compress(gzip.compress(gzip.compress(PACKED))), "f")


@READERS
@pytest.mark.parametrize("doctype", ['[<!ENTITY x "A">]', '[<!ENTITY x SYSTEM "beside.txt">]', 'SYSTEM "beside.dtd"'])
def test_xml_entities_are_not_expanded(read, doctype):
    with pytest.raises(InputError, match="not expanded"):
        read(f"<!DOCTYPE a {doctype}><a><name>&x;</name><lat>1</lat><lon>2</lon></a>".encode(), "f")


def test_xml_entities_in_a_workbook_are_not_expanded():
    members, sheet = workbook_members(Sites=SHEET), "xl/worksheets/sheet2.xml"
    assert read_stations(zipped(members), "f").sites[0].lon_deg == 2
    members[sheet] = b'<!DOCTYPE a [<!ENTITY x "2">]>' + members[sheet].replace(b"<v>2</v>", b"<v>&x;</v>")
    with pytest.raises(InputError, match="not an Excel workbook that can be read"):
        read_stations(zipped(members), "f")


@pytest.mark.parametrize("text", ["\n".join(tle_lines() * 3), "MEAN_MOTION,BSTAR" + "\n1,1" * 3], ids=["tle", "csv"])
def test_too_many_element_sets_are_refused_before_any_is_parsed(monkeypatch, text):
    monkeypatch.setattr("twin.readers.elements.MAX_SATELLITES", 2)
    with pytest.raises(InputError, match="more than 2 element sets"):
        read_elements(text.encode(), "f")


def spread(gateways, satellites, **keys):
    """Gateways on a Fibonacci spiral between 55° S and 55° N, under one shell."""
    lat_deg = np.degrees(np.arcsin(np.linspace(-0.82, 0.82, gateways)))
    sites = [{"name": str(i), "lat_deg": lat, "lon_deg": i * 137.508 % 360} for i, lat in enumerate(lat_deg)]
    shell = {"altitude_km": 550, "inclination_deg": 53, "planes": 500, "satellites_per_plane": satellites // 500}
    return system_of("tiny", {"constellation.shells": [shell], "gateways": {"source": [], "sites": sites, **keys}})


def test_ten_times_the_papers_system_is_accepted():
    assert len(spread(1150, 344_000, antennas=25).constellation) == 344_000


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"antennas": 256}, "coupled pairs of links"), ({"antennas": 1, "min_elevation_deg": 0}, "pairs in sight")],
)
def test_a_system_that_would_not_fit_in_memory_is_refused_before_it_runs(keys, message):
    with pytest.raises(InputError, match=f"10,000 gateways and 400,000 satellites make about .* {message}"):
        spread(10_000, 400_000, **keys)


@pytest.mark.parametrize("antennas", [3, 25, 256], ids=["few antennas", "the paper's", "few satellites"])
def test_the_estimates_are_near_the_counts_of_a_real_slot(antennas):
    system = system_of("paper", {"gateways.antennas": antennas})
    gateways, positions = system.gateways, system.constellation.positions(system.start)
    candidates = find_candidates(positions, gateways)
    chosen = reference.take_turns(positions.km, gateways.rows())
    pairs = len(downlink_coupling([form_links(chosen, positions.km, gateways)], gateways, system.radio).gain)
    assert estimate_candidates(positions, gateways) == pytest.approx(len(candidates.satellite), rel=0.3)
    assert estimate_pairs(positions, gateways) == pytest.approx(pairs, rel=0.3)

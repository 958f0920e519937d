"""The same two sites, written by hand in each form."""

import contextlib
import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.archives import workbook, zipped
from tests.support.damage import damaged, documents
from tests.support.helpers import system_of
from twin.core.errors import InputError
from twin.readers.stations.reading import read_stations
from twin.readers.stations.site import Site

SITES = [
    Site(name="Tromsø", lat_deg=69.66, lon_deg=18.94, alt_m=100, antennas=8),
    Site(name="Lepe", lat_deg=37.26, lon_deg=-7.24, alt_m=20, antennas=4),
]
HEADER = ["name", "lat", "lon", "alt", "antennas"]
ROWS = [[s.name, s.lat_deg, s.lon_deg, s.alt_m, s.antennas] for s in SITES]
OBJECTS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
FEATURES = [
    {"type": "Feature", "geometry": {"type": "Point", "coordinates": [x, y, z]}, "properties": {"name": n, "dishes": a}}
    for n, y, x, z, a in ROWS
]


def as_json(document):
    return json.dumps(document).encode()


def as_xml(entry, root="sites"):
    return f"<{root}>{''.join(entry.format(i=i, **site) for i, site in enumerate(OBJECTS))}</{root}>".encode()


KML = as_xml(
    "<Placemark><name><![CDATA[{name}]]></name><ExtendedData><Data name='Antennas'><value>{antennas}.0</value></Data>"
    "</ExtendedData><Point><coordinates> {lon},{lat},{alt} </coordinates></Point></Placemark>",
    root="kml",
)
FORMS = {
    "json": as_json(OBJECTS),
    "json lines": b"\n".join(map(as_json, OBJECTS)),
    "wrapped json": as_json({"updated": "today", "data": {"stations": OBJECTS}}),
    "keyed json": as_json({row[0]: dict(zip(HEADER[1:], row[1:], strict=True)) for row in ROWS}),
    "nested json": as_json(
        [{"name": n, "position": {"lat": y, "lng": x, "height": z}, "antenna": {"count": a}} for n, y, x, z, a in ROWS]
    ),
    "geojson": as_json({"type": "FeatureCollection", "features": FEATURES}),
    "kml": KML,
    "kmz": zipped({"images/icon.png": b"\x89PNG", "doc.kml": KML}),
    "xml attributes": as_xml("<location name='{name}' lat='{lat}' lon='{lon}' alt='{alt}' antennas='{antennas}'/>"),
    "numbered xml": as_xml(
        "<GS{i}><Latitude>{lat}</Latitude><Longitude>{lon}</Longitude><Description>{name}</Description>"
        "<Height unit='m'>{alt}</Height><Antenna_Count>{antennas}</Antenna_Count></GS{i}>"
    ),
    "xlsx": workbook(
        Notes=[["Ask Kim"]], Sites=[["Our sites"], [], HEADER, ROWS[0], [], ROWS[1]], Hidden=[HEADER, *ROWS]
    ),
    "gzip": gzip.compress("\n".join("\t".join(map(str, row)) for row in [HEADER, *ROWS]).encode(), mtime=0),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_sites_and_no_remark(form):
    found = read_stations(FORMS[form], "f")
    assert (found.sites, found.warnings) == (SITES, [])


@pytest.mark.parametrize(
    "data",
    [
        as_json({"old": OBJECTS[:1], "new": OBJECTS[1:]}),
        workbook(old=[HEADER, ROWS[0]], new=[HEADER, ROWS[1]]),
        KML.replace(b"<Placemark>", b"<Folder><name>new</name><Placemark>")
        .replace(b"</Placemark>", b"</Placemark></Folder>")
        .replace(b"new", b"old", 1),
    ],
    ids=["json", "xlsx", "kml"],
)
def test_lists_sheets_and_folders_are_groups_to_choose_from(data):
    found = read_stations(data, "f")
    assert found.sites == SITES
    assert "2 groups ('old', 'new')" in found.warnings[0]
    assert read_stations(data, "f", match={"group": ["new"]}).sites == SITES[1:]


def test_what_is_not_a_point_is_counted():
    line = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}}
    found = read_stations(as_json({"type": "FeatureCollection", "features": [line, *FEATURES]}), "f")
    assert (found.sites, found.warnings) == (SITES, ["1 entries are left out, as they are not points"])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (as_json([*OBJECTS, {"name": "Lost"}]), "entry 3, column 'lat': the cell is blank"),
        (as_json({"A": OBJECTS[0], "B": {"name": "Lost"}}), "entry 2, column 'lat': the cell is blank"),
        (b"<a><GS1 lat='1' lon='2'/><GS2 lat='1'/></a>", "entry 2, column 'lon': the cell is blank"),
        (as_json({"type": "FeatureCollection", "crs": {"name": "EPSG:3857"}}), "Export it in WGS 84"),
        (KML.replace(b"18.94,69.66", b"18,94,69,66"), "entry 1: the point is"),
        (b"<kml><NetworkLink/></kml>", "only links to a map on the web"),
        (b"\n<a>\n<b></a>", "line 3: not valid XML: mismatched tag"),
        (workbook(Sites=[HEADER, ["A", 95, 2]]), "sheet 'Sites', row 2, column 'lat'.*look swapped"),
        (workbook(Sites=ROWS), "no sheet with a latitude"),
        (zipped({"mimetype": b"opendocument"}), "Save it as .xlsx or CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_explained(data, message):
    with pytest.raises(InputError, match=f"^f.*{message}"):
        read_stations(data, "f")


def test_sites_at_one_position_are_reported_however_it_is_spelled():
    sites = [{"name": "A", "lat_deg": 10, "lon_deg": lon_deg} for lon_deg in (180, 179.99, -180)]
    renamed, shared = system_of("tiny", {"gateways.sites": sites}).inputs.warnings
    assert renamed.startswith("2 repeated gateway names")
    assert shared.startswith("1 gateways are at the same position")
    assert shared.endswith("'A (3)' and 'A'")


def test_a_match_that_fits_no_site_is_refused():
    with pytest.raises(InputError, match=r"gateways\.match: fits none of the sites"):
        system_of("europe", {"gateways.match": "Atlantis"})


@pytest.mark.parametrize("form", ["nested json", "geojson", "kml", "kmz", "numbered xml", "xlsx"])
@given(st.data())
def test_a_damaged_file_gives_sites_or_our_own_error(form, data):
    with contextlib.suppress(InputError):
        assert "".join(site.name for site in read_stations(data.draw(damaged(FORMS[form])), "f").sites).encode()


KEYS = ["lat", "lon", "name", "type", "features", "geometry", "geometries", "coordinates", "properties", "crs"]


@given(documents(KEYS, ["Feature", "Point", "MultiPoint", OBJECTS[0], FEATURES[0]]), st.booleans())
def test_any_json_gives_sites_or_our_own_error(document, as_map):
    with contextlib.suppress(InputError):
        assert read_stations(as_json([FEATURES[0], document] if as_map else document), "f").sites

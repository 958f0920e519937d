"""Expected values are worked by hand from each table, unless a test names another source."""

import contextlib
import csv
import io
from dataclasses import astuple
from importlib.resources import files

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.tles import tle_lines
from twin.core.errors import InputError
from twin.core.limits import MAX_ALT_M, MAX_ANTENNAS, MAX_GATEWAYS, MIN_ALT_M
from twin.readers.stations.reading import read_stations
from twin.readers.stations.site import Site

HEADER = "name,lat_deg,lon_deg,alt_m,antennas,min_elevation_deg"


def read(*lines, **keys):
    return read_stations("\n".join(lines).encode(), "f.csv", **keys).sites


@pytest.mark.parametrize(
    "lines",
    [
        [HEADER, "A,-33.5,-70.25,520,8,25"],
        [HEADER, '"A", "-33.5", −70.25 ,520 m,8.0,25°,'],
        [HEADER, "A,33.5° S,W 70.25,5.2e2,8,25"],
        [HEADER, "A,33°30'00\"S,-70°15',520,8,25"],
        [HEADER, "A,33 30 00 S,70:15:00W,520,8,25"],
        [HEADER, "A,33-30-00.0 S,-70d15m00s,520,8,25"],
        [HEADER.replace(",", "  "), "A   -33.5 -70.25 520 8 25 "],
        ["Latitude and longitude of sites", "Nom;Breite;Länge;Höhe (km);Antennen;Mask", "A;-33,5;-70,25;0,52;8;25"],
        [HEADER, 'A,"-33,5",289.75,520,8,25'],
        ["sep=;", "Our sites;;", ";;", HEADER.replace(",", ";"), "A;-33,5;-70,25;520;8;25;;", ";;;"],
        [f"# {HEADER}", '# a remark,"unclosed', "A,-33.5,-70.25,520,8,25", "# B,1,2,3,4,5", f"# {HEADER}"],
        ["# name, lon, lat", HEADER, "A,-33.5,-70.25,520,8,25", HEADER],
        ["id|Site Name|LNG|Latitude (°)|elevation_m|numAntennas|minElevation", "7|A|-70.25|-33.5|520|8|25"],
        ["\tcity\tlat\tlong\theight\tdishes\tmask\tnotes", "0\tA\t-33.5\t-70.25\t520\t8\t25"],
    ],
)
def test_tables_are_read_as_people_save_them(lines):
    assert read(*lines) == [Site(name="A", lat_deg=-33.5, lon_deg=-70.25, alt_m=520, antennas=8, min_elevation_deg=25)]


@pytest.mark.parametrize("row", ["A,1,2,,,", "A,1,2,-,n/a,NaN"])
def test_blank_cells_are_not_given(row):
    assert read(HEADER, row) == [Site(name="A", lat_deg=1, lon_deg=2)]


def test_feet_are_converted():
    assert read("name,lat,lon,Height (ft AMSL)", "A,1,2,1000")[0].alt_m == pytest.approx(304.8)


def test_gain_and_noise_are_taken_only_from_columns_that_give_their_unit():
    [site] = read("name,lat,lon,Dish gain (dBi),Noise temperature [K]", "A,1,2,45.5,200")
    assert (site.gain_dbi, site.noise_temperature_k) == (45.5, 200)
    found = read_stations(b"name,lat,lon,gain,noise_temp\nA,1,2,45.5,200", "f.csv")
    assert found.sites == [Site(name="A", lat_deg=1, lon_deg=2)]
    assert [remark.split()[0] for remark in found.warnings] == ["gain_dbi", "noise_temperature_k"]


@pytest.mark.parametrize(
    ("lines", "columns"),
    [
        (["name,lat,long,alt", "A,120,2,30"], {"lat_deg": "long", "lon_deg": "LAT"}),
        (
            ["Our sites", "who,north,east,Elevation", "A,2,120,30"],
            {"name": 1, "lat_deg": "north", "lon_deg": "east", "alt_m": "elevation"},
        ),
        (["120;2;A;30"], {"name": 3, "lat_deg": 2, "lon_deg": 1, "alt_m": 4}),
        (["name,lat,lon,alt,antennas", "A,2,120,30,many"], {"antennas": ""}),
    ],
)
def test_columns_are_named_by_hand(lines, columns):
    assert read(*lines, columns=columns) == [Site(name="A", lat_deg=2, lon_deg=120, alt_m=30)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"columns": {"alt_m": "hight"}}, "no column 'hight'.*Did you mean 'height'"),
        ({"columns": {"alt_m": 5}}, "It has 4 columns"),
        ({"columns": {"lat_deg": "lon"}}, "is left for lon_deg"),
        ({"columns": {"lat_deg": "lon", "lon_deg": 3}}, "one column"),
        ({"match": {"kind": ["a"]}}, "no column 'kind', which gateways.match names"),
    ],
)
def test_a_column_that_is_not_there_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        read("name,lat,lon,height", "A,1,2,3", **keys)


@pytest.mark.parametrize(
    ("match", "names"),
    [
        ({"name": ["north"]}, ["North A", "North B"]),
        ({"Status": ["ACTIVE"]}, ["North A", "South"]),
        ({"name": ["!*a"], "status": ["*active"]}, ["North B", "South"]),
    ],
)
def test_sites_are_filtered_before_their_cells_are_read(match, names):
    rows = ["North A,1,2,active", "North B,1,2,inactive", "South,1,2,active", "West,,,planned"]
    assert [site.name for site in read("name,lat,lon,status", *rows, match=match)] == names


@pytest.mark.parametrize(
    ("data", "name", "remark"),
    [
        (b"lat,lon\n1,2", "site-1", "sites are numbered"),
        (b"name,X,Y\nA,2,1", "A", "X is taken as longitude"),
        (b"0,A,1,2,0.0,6373000,222000,110000", "A", "read as Hypatia's"),
        (b"name,lat,lon\nTroms\xf8,1,2", "Tromsø", "encoding was guessed"),
        (b"name,lat,lon,Ka antenna count\nA,1,2,8", "A", "antennas is not read from 'Ka antenna count'"),
    ],
)
def test_no_guess_is_silent(data, name, remark):
    found = read_stations(data, "f.csv")
    assert found.sites == [Site(name=name, lat_deg=1, lon_deg=2)]
    assert [remark in text for text in found.warnings] == [True]


def test_names_are_kept_but_for_the_formula_guard():
    cells = ["A", "A", "'=B", "'-C", "'s-Hertogenbosch", '"#1"', '"D,\nE"']
    sites = read("name,lat,lon", *(f"{cell},1,2" for cell in cells))
    assert [site.name for site in sites] == ["A", "A", "=B", "-C", "'s-Hertogenbosch", "#1", "D, E"]


@pytest.mark.parametrize("cell", ["1,250.5", "1.250,5", "1\xa0250,5", "1'250.5 m"])
def test_plain_thousands_separators_are_read(cell):
    assert read("name;lat;lon;alt", f"A;1;2;{cell}")[0].alt_m == 1250.5


def test_the_coordinates_tell_the_decimal_mark_of_a_height():
    assert read("name;lat;lon;alt", "A;1,5;2;1,250")[0].alt_m == 1.25
    with pytest.raises(InputError, match="thousands separator"):
        read("name;lat;lon;alt", "A;1,5;2;1.250")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,nan,2,,,", "'lat_deg': 'nan' is not a number"),
        ("A,1,inf,,,", "'lon_deg': 'inf' is not a number"),
        ("A,1,1e999,,,", "'lon_deg': '1e999' is outside"),
        ("A,,2,,,", "'lat_deg': the cell is blank"),
        (",1,2,,,", "'name': the cell is blank"),
        ("Total,1,2,,,", "'name': 'Total' looks like a spreadsheet's summary"),
        ("A,120,2,,,", "'lat_deg': '120' .* columns look swapped"),
        ("A,10E,2N,,,", "'lat_deg': '10E' .* columns look swapped"),
        ("A,-10 S,2,,,", "both a sign and a compass letter"),
        ("A,10°61',2,,,", "60 or more minutes"),
        ("A,1,-181,,,", "'lon_deg': '-181' is outside"),
        ("A,1,2,9001,,", "'alt_m': '9001' is outside"),
        ('A,1,2,"1,250",,', "'alt_m': '1,250' may hold a thousands separator"),
        ("A,1,2,,0,", "'antennas': '0' is not a whole number from 1"),
        ("A,1,2,,2.5,", "'antennas': '2.5' is not a whole number"),
        ("A,1,2,,,90", "'min_elevation_deg': '90' is outside"),
        ("A,1,300,8,25", "the table has 6 columns, but .* has 5"),
        ("A,1,5,2,300,8,25", "the table has 6 columns, but .* has 7"),
        ("A,52,5,13,4,,,", "the table has 6 columns, but .* has 8"),
        ('"A,1,2,,,', "quotation marks do not enclose it"),
        ("#1,1,2,,,", "may be a comment or a row"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(row, message):
    with pytest.raises(InputError, match=f"^f.csv, line 4.*{message}"):
        read(HEADER, '"Two\nlines",1,2,,,', row, "Z,1,2,,,")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "no sites below its header"),
        ("A,1,2", "no header .* begins 'A,1,2'"),
        ("name,lat,latitude,lon", "'lat' and 'latitude' both give lat_deg"),
        ("name,lat,lon,Elevation", "'Elevation' may be a height or a minimum elevation"),
        ("name,lat,lon,antenas", "'antenas' .* resembles antennas"),
        ('{"fields": ["name", "lat", "lon", "alt"]}', "no entries with a latitude"),
        ('<?xml version="1.0"?>\n<kml></kml>', "a map without points"),
        ("<!DOCTYPE html><p>Sign in", "web page"),
        ("\n".join(tle_lines()), "looks like orbital elements"),
    ],
)
def test_a_bad_table_is_explained(text, message):
    with pytest.raises(InputError, match=f"^f.csv.*{message}"):
        read(text)


def test_too_many_sites_are_refused():
    rows = ["A,1,2"] * MAX_GATEWAYS
    assert len(read("name,lat,lon", *rows)) == MAX_GATEWAYS
    with pytest.raises(InputError, match="more than 10,000 sites"):
        read("name,lat,lon", *rows, "B,1,2")


@pytest.mark.parametrize("name", ["starlink_115.csv", "starlink_332.csv", "starlink_europe.csv"])
def test_bundled_lists_read_as_the_csv_module_reads_them(name):
    data = (files("twin.network") / "data" / name).read_bytes()
    rows = csv.DictReader(io.StringIO(data.decode()))
    expected = [Site(name=r["name"], lat_deg=float(r["lat_deg"]), lon_deg=float(r["lon_deg"])) for r in rows]
    assert read_stations(data, name).sites == expected


SITES = st.builds(
    Site,
    name=st.text('aZø東1 ,;|"=+-@', min_size=1).map(str.strip).filter(bool),
    lat_deg=st.floats(-90, 90),
    lon_deg=st.floats(-180, 180),
    alt_m=st.floats(MIN_ALT_M, MAX_ALT_M),
    antennas=st.none() | st.integers(1, MAX_ANTENNAS),
    min_elevation_deg=st.none() | st.floats(0, 90, exclude_max=True),
)


@given(st.lists(SITES, min_size=1, max_size=4), st.sampled_from(",;\t|"))
def test_written_sites_come_back(sites, delimiter):
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter)
    writer.writerow(HEADER.split(","))
    for name, *numbers in (astuple(site)[:6] for site in sites):
        writer.writerow([f"'{name}" if name[0] in "=+-@" else name, *numbers])
    assert read(buffer.getvalue()) == sites


@given(st.lists(st.lists(st.text("019.,-+e°'\"NW# \n", max_size=5), min_size=5, max_size=7), max_size=3))
def test_any_cells_give_sites_or_an_input_error(rows):
    with contextlib.suppress(InputError):
        assert all(abs(s.lat_deg) <= 90 and abs(s.lon_deg) <= 180 for s in read(HEADER, *map(",".join, rows)))


@given(st.sampled_from([b"", b"lat", b"name,lat,lon\n"]), st.binary())
def test_any_bytes_give_sites_or_an_input_error(start, rest):
    with contextlib.suppress(InputError):
        assert read_stations(start + rest, "f.csv").sites

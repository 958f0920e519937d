"""Whatever qualifies a value is applied, or named in a refusal. Expected values are worked by hand."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.archives import workbook
from twin.cli.scenarios import check
from twin.core.errors import InputError
from twin.readers.patterns import read_pattern
from twin.readers.stations.reading import read_stations


def read(text, **columns):
    return read_stations(text if isinstance(text, bytes) else text.encode(), "f", columns)


def split(*parts):
    return ",".join(f"{axis}{part}" for axis in ("lat", "lon") for part in parts)


@pytest.mark.parametrize(
    "text",
    [
        split("_degrees", "_minutes", "_seconds", "_direction") + "\n35,30,36,S,64,15,0,W",
        split("_d", "_m", "_s", "_hem") + "\n35,30,36,South,64,15,,west",
        split("deg", "min", "sec", "dir").upper() + "\n35,30,36,S,64,15,0,W",
        split(" (deg)", " (min)") + "\n-35,30.6,-64,15",
        "latd,latm,lats,latNS,longd,longm,longs,longEW\n35,30,36,S,64,15,0,W",
        "lat,lat_dir,lon,lon_dir\n35.51,S,64.25,W",
        "lat,lat_dir,lon,lon_dir\n-35.51,S,-64.25,W",
        "lat,lat_min,lat_sec,lon\n-35.51,30,36,-64.25",
        "Latitude,N/S,Longitude,E/W\n35.51,S,64.25,W",
        "lat,Minutes,NS_indicator,lon,Minutes.1,EW_indicator\n35,30.6,S,64,15,W",
        "lat,lat_min,lat_max,lon,lon_datum\n-35.51,-36,-35,-64.25,WGS 84",
        "# lat, lon: east positive, north positive\nlat-°N,lon,min\n-,-,-\n-35.51,-64.25,3",
        "lat,lon,Direction\n-35.51,-64.25,uplink",
        "lat,lon,is_south,lon_west\n35.51,64.25,1,true",
        "lat,lon,southern_hemisphere,west_positive\n35.51,64.25,T,yes",
        "lat,lon,NorS,East or West\n35.51,64.25,S,W",
        "Latitude,,,Longitude,,\nDeg,Min,Dir,Deg,Min,Dir\n35,30.6,S,64,15,W",
        "# Positions in Western Argentina\nlat,lon\n-35.51,295.75",
        '{"lon_west": true, "sites": [{"lat": -35.51, "lon": 64.25}]}',
        "lat,lon,NS,EW\n35.51,64.25,s,w",
        "lat,lon,Hemisphere\n35.51,64.25,SW",
        "lat,lon,Hemisphere\n35.51,-64.25,Southern",
        "Latitude,LatitudeRef,Longitude,LongitudeRef\n35.51,S,64.25,W",
        "Latitude (°S),Longitude (°W)\n35.51,64.25",
        "South Latitude,West Longitude\n35.51,64.25",
        "North Latitude,East Longitude\n-35.51,295.75",
        "Latitude (+N/-S),Longitude (+W/-E)\n-35.51,64.25",
        "Latitude (S negative),Longitude (west positive)\n-35.51,64.25",
        "Latitude (N/S),Longitude (E/W)\n35.51 S,64.25 W",
        "Latitude (-90 to 90),Longitude (0-360)\n-35.51,295.75",
        "lat_rad,lonRadians\n-0.6197664174,-1.1213740444",
        "lat,lon,coordinate_units\n-0.6197664174,-1.1213740444,radians",
        "lat,lon\nrad,[deg W]\n-0.6197664174,64.25",
        "lat,lon\ndegrees_north,degrees_east\n-35.51,-64.25",
        "lat,lon,Region,Unit\n-35.51,-64.25,N,Third fleet",
        "lat,lon,lat_rad,Longitude (W)\n-35.51,-64.25,9,9",
        "<a><s><lat hemisphere='S'>35.51</lat><lon positive='west'>64.25</lon></s></a>",
        '[{"latitude": {"degrees": 35, "minutes": 30.6, "direction": "S"}, "longitude": {"value": -64.25}}]',
        "[QTH]\nLOCATION=A\nLAT=-35.5100\nLON=-64.2500\nALT=230",
    ],
)
def test_a_position_is_read_with_its_qualifiers(text):
    [site] = read(text).sites
    assert (site.lat_deg, site.lon_deg) == pytest.approx((-35.51, -64.25))


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,height,height_unit\n1,2,5000,ft",
        "lat,lon,height,Unit\n1,2,5000,feet",
        "lat,lon,alt,elevation units\n1,2,1.524,km",
        "lat,lon,heightftamsl\n1,2,5000",
        "lat,lon,Elevation (feet above sea level)\n1,2,5000",
        "lat,lon,alt\n1,2,5000 ft",
        "name,lat,lon,alt\n,deg,deg,ft\nA,1,2,5000",
        "lat,lon,alt_m,height,height_unit\n1,2,1524,5000,ft",
        "Heights in feet\nlat,lon,alt_m\n1,2,1524",
        "Heights of sites within 50 km\nlat,lon,alt\n1,2,1524",
        workbook(Sites=[["lat", "lon", "alt"], ["°", "°", "(ft)"], [1, 2, 5000], [], ["Source: a survey"]]),
        '[{"lat": 1, "lon": 2, "height": {"value": 5000, "unit": "ft"}}]',
        '{"units": {"alt": "ft"}, "sites": [{"lat": 1, "lon": 2, "alt": 5000}]}',
        '{"metadata": {"altitude_unit": "ft"}, "sites": [{"lat": 1, "lon": 2, "alt": 5000}]}',
        "lat,lon,alt,is_feet\n1,2,5000,true",
        "lat,lon,alt,units\n1,2,5000,imperial",
        "<a altitudeUnit='ft'><s lat='1' lon='2' alt='5000'/></a>",
        "<a><s><lat>1</lat><lon>2</lon><alt uom='ft'>5000</alt></s></a>",
        "<a><s><lat>1</lat><lon>2</lon><alt unit='ft'>5000</alt></s></a>",
    ],
    ids=lambda text: text if isinstance(text, str) else "workbook",
)
def test_a_height_is_read_with_its_unit(text):
    assert read(text).sites[0].alt_m == pytest.approx(1524)


@pytest.mark.parametrize(
    ("key", "heading", "cell", "expected"),
    [
        ("noise_temperature_k", "Tsys (dBK)", "20", 100),
        ("noise_temperature_k", "Noise temp (°C)", "26.85", 300),
        ("noise_temperature_k", "C-band Tsys", "80", 80),
        ("gain_dbi", "Gain (linear)", "100000", 50),
        ("gain_dbi", "gain_dBd", "40", 42.15),
        ("gain_dbi", "Ka-band gain at 20 GHz (dB)", "40", 40),
        ("min_elevation_deg", "cutoff_rad", "0.5", 28.64789),
        ("min_elevation_deg", "mask (arcmin)", "600", 10),
        ("alt_m", "z [km]", "1.5", 1500),
    ],
)
def test_a_column_that_is_named_by_hand_keeps_its_qualifiers(key, heading, cell, expected):
    [site] = read(f"lat,lon,{heading}\n1,2,{cell}", **{key: heading}).sites
    assert getattr(site, key) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "columns", "said"),
    [
        ("lat,lon,Height (AGL)\n1,2,3", {"alt_m": 3}, "with 'agl'"),
        ("lat,lon,h_miles\n1,2,3", {"alt_m": "h_miles"}, "'h_miles' qualifies a height with 'miles'"),
        ("lat,lon,NF (dB)\n1,2,3", {"noise_temperature_k": "NF (dB)"}, "qualifies a temperature with 'db'"),
        ("Latitude (gon),lon\n1,2", {}, "qualifies a latitude with 'gon'"),
        ("lat,lon,alt,alt_unit\n1,2,3,cubits", {}, "'cubits' under 'alt_unit'"),
        ("lat,lon,alt,alt_ref\n1,2,3,AGL", {}, "'AGL' under 'alt_ref'"),
        ("lat,lon,alt_m,alt_unit\n1,2,3,ft", {}, "different units"),
        ("lat,lon,alt,name,Unit\n1,2,3,A,ft", {}, "'ft' under 'Unit' may or may not qualify 'alt'"),
        ("lat,lon,alt,diameter_m,Unit\n1,2,3,4,ft", {}, "'ft' under 'Unit' may or may not qualify 'alt'"),
        ("lat,lon,alt,Direction\n1,2,3,W", {}, "'W' under 'Direction' may or may not qualify 'lon'"),
        ("lat,lon,alt\ndeg,deg,spans\n1,2,3", {}, "'spans' in the row of units"),
        ("lat,lon,alt\n1,2,3\n* Heights are in feet", {}, "Heights are in feet' may qualify 'alt'"),
        ("# Longitudes are west positive\nlat,lon\n1,2", {}, "may qualify 'lon'"),
        ("lat,lon,alt\n# deg,deg,ft\n1,2,3", {}, "may qualify 'alt'"),
        ("lat,Seite,lon,Seite 2\n1,N,2,W", {}, "'W' under 'Seite 2'"),
        ("lat,lon,alt,measured as\n1,2,3,ft", {}, "'ft' under 'measured as'"),
        ("lat,lon,lat_side,lon_side\n1,2,S,W", {}, "'S' under 'lat_side'"),
        ("a,lat,b,lon\nN,1,W,2", {}, "'W' under 'b'"),
        ("lat,a,lon,b\n1,N,2,O", {}, "'O' under 'b'"),
        ("lat,lon,south\n1,2,yes", {}, "'yes' under 'south'"),
        ("lat,lon,lon_west\n1,2,ja", {}, "'ja' under 'lon_west'"),
        ("lat,lon,alt,owner,alt_u\n1,2,3,Kim,ft", {}, "'ft' under 'alt_u'"),
        ("lat,lon,coord_format\n1.3015,2.15,DD.MMSS", {}, "'DD.MMSS' under 'coord_format'"),
        ("lat,lon\n1,2\nNote: all are in the southern hemisphere", {}, "may qualify 'lat'"),
        ("lat,lat_dir,lon\n-1,N,2", {}, "is negative, but 'N' under 'lat_dir'"),
        ("lat,lat_dir,lon\n1 S,N,2", {}, "opposite sides"),
        ("lat,lon,lon_dir\n1,2,O", {}, "'O' under 'lon_dir'"),
        ("lat,lat_sign,lon\n1,-,2", {}, "'-' under 'lat_sign'"),
        ("lat,Longitude (W)\n1,-2", {}, "is negative, but the heading"),
        ("lat,lat_min,lon\n1.5,10,2", {}, "has a fraction, and other minutes"),
        ("lat,lat_min,lon\n1,75,2", {}, "'75' under 'lat_min'"),
        ("lat,Dir,lon,Dir\n1,S,2,W", {}, "several columns have the heading 'Dir'"),
        ("lat,,lon,,name\n1,30,2,15,A", {}, "'column 2', 'column 4' may hold their minutes"),
        ("A,41,30,N,88,15,W", {"lat_deg": 2, "lon_deg": 5}, "'3', '6' may hold their minutes"),
        ("Latitude (DMS),lon\n41.3036,2", {}, "minutes and seconds after a point"),
        ("name,lat,lon\nA,1,2\nLost,,", {}, "line 3, column 'lat': the cell is blank"),
        ("name,lat,lon\nA,1,2\n* Lost,,\nB,1,2", {}, "line 3, column 'lat': the cell is blank"),
        ("name,lat,lon\nA;1;2", {}, "has ';' between its cells"),
        ("Latitude and longitude\nwho,north,east\nNew Town,1,2", {}, "no header that names"),
        ("lat,lon,horizon_deg\n1,2,10 20 30 40", {}, "is not pairs"),
        (
            "lon,lat," + ",".join(f"Unit {i}" for i in range(301)) + "\n" + "1," * 303,
            {},
            "more than 300 columns that may qualify 'lat'",
        ),
        ("lat,lon,subchannels\n1,2,0", {}, "is not a list of subchannels"),
    ],
)
def test_what_cannot_be_applied_is_named(text, columns, said):
    with pytest.raises(InputError, match=said):
        read(text, **columns)


@given(st.integers(0, 89), st.integers(0, 59), st.integers(0, 59), st.sampled_from(["N", "S", "-"]), st.randoms())
def test_the_parts_of_an_angle_may_stand_in_any_order(degrees, minutes, seconds, side, random):
    cells = [("lat", f"{side.strip('NS')}{degrees}"), ("lat_min", minutes), ("lat_sec", seconds), ("lon", 1)]
    cells.append(("lat_dir", side.strip("-")))
    random.shuffle(cells)
    [site] = read("\n".join(",".join(map(str, line)) for line in zip(*cells, strict=True))).sites
    assert site.lat_deg == pytest.approx((degrees + minutes / 60 + seconds / 3600) * (1 if side == "N" else -1))


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([{"lat": 1, "lon": 2, "horizon_deg": [[0, 60], [180, 7.5]], "subchannels": [1, 2, 3, 5]}]),
        'lat,lon,horizon_deg,subchannels\n1,2,"[[0, 60], [180, 7.5]]","1,2,3,5"',
        'lat;lon;Horizon (°);Subchannels\n1;2;"180:7,5; 0:60";1-3 5',
    ],
)
def test_a_file_gives_a_horizon_and_subchannels(text):
    [site] = read(text).sites
    assert (site.horizon_deg, site.subchannels) == ([[0, 60], [180, 7.5]], [1, 2, 3, 5])


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Direction", "South", "North"),
        ("Direction", "W", "E"),
        ("Direction", "N", "SE"),
        ("Direction", "E-S", "S-E"),
        ("lat_datum", "OSGB36", "Tokyo"),
        ("quadrant", "SW", "NE"),
        ("ns", "west", "east"),
        ("ns", "prod", "test"),
        ("S/N", "1234", "1235"),
        ("band", "S", "W"),
        ("west_coast", "true", "false"),
    ],
)
def test_an_unrelated_column_is_left_unused(heading, first, second):
    found = read(f"lat,lon,{heading}\n1.5,2.5,{first}\n3.5,-4.5,{second}")
    assert [(site.lat_deg, site.lon_deg) for site in found.sites] == [(1.5, 2.5), (3.5, -4.5)]
    assert found.unused == [heading]


@pytest.mark.parametrize("heading", ["alt_cm", "Elev [yd]", "Height (AGL)"])
def test_a_height_in_an_unknown_unit_is_warned_of(heading):
    [warning] = read(f"name,lat,lon,{heading}\nA,1,2,3").warnings
    assert f"alt_m is not read from {heading!r}" in warning


@pytest.mark.parametrize(("unit", "warnings"), [("ft", 1), ("m", 0)])
def test_a_unit_right_after_a_dishs_size_is_that_columns(unit, warnings):
    found = read(f"name,lat,lon,alt,Dish diameter,unit\nA,1,2,300,12,{unit}")
    assert (found.sites[0].alt_m, found.unused) == (300, ["Dish diameter", "unit"])
    assert ["'unit' is taken as the unit of 'Dish diameter' alone" in each for each in found.warnings] == [
        True
    ] * warnings


def test_a_minimum_is_not_taken_for_minutes():
    [site] = read("lat,lon,Min angle\n1,2,10").sites
    assert (site.lat_deg, site.lon_deg) == (1, 2)


def test_the_columns_that_gave_nothing_are_listed():
    found = read("name,lat,lat_dir,lon,min_horizon,owner\nA,1,N,2,15,Kim")
    assert (found.sites[0].min_elevation_deg, found.unused) == (15, ["owner"])


@pytest.mark.parametrize(
    "note", ["* On WGS 84,,", "Source: FCC, 2020", "\nThese were all checked by Kim", "(1) Planned"]
)
def test_a_footnote_is_no_site(note):
    found = read(f"name,lat,lon\nA,1,2\n{note}")
    assert [site.name for site in found.sites] == ["A"]
    assert "remark under the table" in found.warnings[0]


@pytest.mark.parametrize(
    ("document", "name"),
    [
        ({"record": {"setups": [{"installation": {"lat": 1, "lon": 2}}]}}, "site-1"),
        ([{"mast": {"lat": 1, "lon": 2}}, {"mast": {"lat": 3, "lon": 4}}], "site-1"),
        ({"name": "Lepe", "site": {"lat": 1, "lon": 2}}, "Lepe"),
        ({"Lepe": {"lat": 1, "lon": 2}}, "Lepe"),
    ],
)
def test_a_wrappers_key_is_no_name(document, name):
    assert read(json.dumps(document)).sites[0].name == name


@pytest.mark.parametrize(
    "text",
    [
        "Angle (deg),Co-pol Gain (dBi)\n0,40\n2,20",
        "Off-axis angle (deg),Cross-pol gain (dBi),Co-pol gain (dBi)\n0,17,40\n2,1,20",
        "Theta [°];Gain (co-pol) [dBi];Gain (cross-pol) [dBi]\n0;40;1\n2;20;1",
        "Angle from boresight,Co-polar (dBi),X-pol (dBi)\n0,40,1\n2,20,1",
        "Angle (arcmin),gain\n0,40\n120,20",
        "Angle (min),gain\n0,40\n120,20",
        "Angle (arc seconds),gain\n0,40\n7200,20",
        "deg,dBi\n0,40\n2,20",
        f"angle_rad,gain_dBd\n0,37.85\n{math.radians(2)},17.85",
        "angle,gain\ndeg,linear\n0,10000\n2,100",
        "angle,Gain (linear)\n0,1\n2,0.01",
        "angle,Normalised gain (dB)\n0,0\n2,-20\n\nNote: measured at 20 GHz",
        "Gain by angle, dish 3\nangle,gain,gain_unit\n0,40,dBi\n2,20,dBi",
    ],
)
def test_a_pattern_is_read_with_its_qualifiers(text):
    points = read_pattern(text.encode(), "f", 40).points
    assert points == [pytest.approx([0, 40]), pytest.approx([2, 20])]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("angle,gain\n0,1\n0.5,0.5\n180,0.000003", "look like linear ratios"),
        ("0,35000\n2,100", "look like linear ratios"),
        ("angle,Gain (dB)\n0,0\n2,-20", "not dB below the peak"),
        ("angle,Gain (dB)\n0,-0.6\n2,-20", "not dB below the peak"),
        ("angle,gain,pol\n0,10,cross\n2,5,cross", "'cross' under 'pol'"),
        ("angle,Relative gain\n0,1\n2,0.1", "do not peak at 0 dB"),
        ("angle,Gain (voltage)\n0,1\n2,0.1", "with 'voltage'"),
        ("angle,Gain (E plane),Gain (H plane)\n0,1,1\n2,0,0", "each give a gain"),
        ("Angle (deg),Cross-pol gain (dBi)\n0,44\n1,33", "no header that names one angle and one gain"),
    ],
)
def test_a_doubtful_pattern_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        read_pattern(text.encode(), "f", 40)


@pytest.mark.parametrize("text", ["angle,gain_dbi\n0,1\n2,0.01", "angle,gain_db\n0,0\n2,20"])
def test_a_pattern_without_gain_on_its_axis_is_warned_of(text):
    assert "not ratios or losses" in read_pattern(text.encode(), "f", 40).warnings[0]


def test_check_lists_the_columns_that_were_not_used(tmp_path, capsys):
    (tmp_path / "sites.csv").write_text("name,lat,lon,owner\nA,1,2,Kim\n")
    settings = [f"gateways.source='{tmp_path / 'sites.csv'}'"]
    check("tiny", settings, as_json=True)
    assert list(json.loads(capsys.readouterr().out)["unused_columns"].values()) == [["owner"]]
    check("tiny", settings)
    assert capsys.readouterr().out.split()[-3:] == ["not", "used", "owner"]

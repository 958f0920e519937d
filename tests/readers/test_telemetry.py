"""Telemetry in its formats. Every form of one small table must give the values written out here."""

import io
import json
import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin import InputError
from twin.storage.telemetry.reading import parse_telemetry, read_telemetry

CSV = """time,gateway,antenna,status,satellite,subchannel,sinr_db
2026-01-01T00:00:00Z,Évora,1,up,ring/1/4,2,21.5
2026-01-01T00:00:10Z,West,,down,,,
"""
EXPECTED = {
    "time": [1_767_225_600_000_000, 1_767_225_610_000_000],
    "gateway": ["Évora", "West"],
    "antenna": [1, None],
    "status": ["up", "down"],
    "satellite": ["ring/1/4", ""],
    "subchannel": [2, None],
    "sinr_db": [21.5, None],
    **{name: [None, None] for name in ("extra_subchannel", "power_dbw", "fade_db")},
}
TABLE = pd.read_csv(io.StringIO(CSV))
DATED = TABLE.assign(time=pd.to_datetime(TABLE.time))
FORMS = {
    "csv": CSV,
    "spreadsheet": ("Export\r\n\r\n" + CSV.replace(",", ";").replace("21.5", "21,5")).encode("utf-16"),
    "other headings": CSV.replace("sinr_db", "SINR (dB)").replace("time", "Timestamp").replace("down", "FAILED"),
    "offset": CSV.replace("T00:", " 01:").replace("Z", "+01:00"),
    "json lines": TABLE.to_json(orient="records", lines=True),
    "json array with unix time": TABLE.assign(time=[1_767_225_600_000, 1_767_225_610_000]).to_json(orient="records"),
    "parquet of text": TABLE.to_parquet(),
    "parquet with a zone": DATED.assign(time=DATED.time.dt.tz_convert("Asia/Tokyo")).to_parquet(),
    "parquet of categories": DATED.astype({"gateway": "category", "antenna": "Int8"}).to_parquet(),
}


def parse(data, most_rows=10):
    return parse_telemetry(data.encode() if isinstance(data, str) else data, "t", most_rows)


def values_of(reports):
    return {
        name: [None if isinstance(value, float) and math.isnan(value) else value for value in column.tolist()]
        for name, column in reports.columns().items()
    }


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values_and_is_refused_past_the_limit(form):
    assert values_of(parse(FORMS[form])) == EXPECTED
    with pytest.raises(InputError, match="rows"):
        parse(FORMS[form], most_rows=1)


def test_a_folder_may_mix_formats(tmp_path):
    TABLE[:1].to_csv(tmp_path / "a.csv")
    DATED[1:].to_parquet(tmp_path / "b.parquet")
    (tmp_path / "notes.txt").write_text("not a table")
    assert values_of(read_telemetry(tmp_path)) == EXPECTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "needs the columns time, gateway and antenna"),
        ("time,gateway,antenna\n2026-01-01,West,1\n", "and any of status"),
        (CSV.replace("21.5", "high"), "line 2: sinr_db 'high' is not a number"),
        (CSV.replace("2026-01-01T00:00:10Z", "01/02/2026"), "line 3: time '01/02/2026' is not a time"),
        (CSV.replace("2026-01-01T00:00:10Z", "10"), "line 3: time '10' is not a time"),
        (CSV.replace("status", "Time (UTC)"), "two columns for time"),
        (FORMS["json lines"][:-9], "line 2 is not JSON"),
        ("# export\n" + FORMS["json lines"], "line 1 is not JSON"),
        ('{"time": [1], "gateway": "West"}', "time is nested"),
        (TABLE.assign(sinr_db=["1", "x"]).to_parquet(), "row 2: sinr_db 'x'"),
        (DATED.assign(time=[DATED.time[0], None]).to_parquet(), "row 2: time"),
        (FORMS["parquet of text"][:-20], "cannot be read as Parquet"),
    ],
    ids=range(12),
)
def test_a_wrong_table_is_refused_with_its_place(data, message):
    with pytest.raises(InputError, match=message):
        parse(data)


cells = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6)


@pytest.mark.slow
@given(st.dictionaries(st.sampled_from(list(EXPECTED)), cells))
def test_any_cell_is_read_or_refused_by_name(changes):
    try:
        reports = parse(json.dumps({"time": 1_767_225_600, "gateway": "West", "status": "up"} | changes))
    except InputError as error:
        reports = [name for name in changes if f"row 1: {name} " in str(error)]
    assert len(reports) == 1

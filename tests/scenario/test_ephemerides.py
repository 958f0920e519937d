"""Ephemerides as a scenario's source of orbits."""

import json
import os
import shutil
from datetime import timedelta

import numpy as np
import pytest
from skyfield.framelib import ICRS_to_J2000, itrs

import twin
from tests.support.archives import zipped
from tests.support.ephemerides import PUBLIC_SAMPLES, TIMESCALE, kvn, satellite, spacex, spacex_name, states, xml
from tests.support.helpers import QUICK, assert_resumes_and_replays, system_of, table
from tests.support.tles import EPOCH, tle_lines
from twin.core.errors import InputError
from twin.scenario.reloading import element_files, reloaded
from twin.service.watcher import Watcher
from twin.simulation.inputs import Reloads, Revision
from twin.storage.recording import record
from twin.storage.resuming import carry_over, system_to_continue

# At EPOCH these are over 0° N 100° W, and they stay in sight of the site for some minutes.
ORBITS = {number: {"number": number, "altitude_km": 1200, "anomaly_deg": -number} for number in range(1, 7)}
BODIES = {number: satellite(**elements) for number, elements in ORBITS.items()}
SITE = {"gateways.source": [], "gateways.sites": [{"name": "A", "lat_deg": 0, "lon_deg": -100, "antennas": 6}]}


def over_the_site(*sources):
    return QUICK | SITE | {"constellation.source": list(map(str, sources)), "constellation.shells": []}


def written(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def oem(number, offsets_s):
    return kvn(states(BODIES[number], offsets_s), OBJECT_NAME=f"S{number}")


def tles(numbers):
    return "\n".join(line for number in numbers for line in tle_lines(**ORBITS[number]))


@pytest.fixture
def folder(tmp_path):
    for number, body in BODIES.items():
        written(tmp_path / "fleet" / spacex_name(number), spacex(body))
    return tmp_path / "fleet"


def test_a_run_on_ephemerides_equals_one_on_the_elements_that_they_came_from(tmp_path, folder):
    sources = {"tables": folder, "elements": written(tmp_path / "a.tle", tles(ORBITS))}
    tables, elements = (
        table(twin.run("tiny", over_the_site(source), slots=5, out=tmp_path / name).path, "links")
        for name, source in sources.items()
    )
    assert len(tables) == 30
    assert tables.satellite.tolist() == elements.satellite.tolist()
    np.testing.assert_allclose(tables.range_km, elements.range_km, atol=0.002)


@pytest.mark.slow
def test_every_kind_of_source_resumes_and_replays(tmp_path):
    sources = [
        written(tmp_path / "fleet" / spacex_name(1), spacex(BODIES[1])).parent,
        written(tmp_path / "two.zip", zipped({f"{n}.oem": oem(n, range(0, 601, 60)) for n in (2, 3)})),
        written(tmp_path / "one.xml", xml(states(BODIES[4]))),
        written(tmp_path / "mine.txt", spacex(BODIES[5])),
    ]
    run = assert_resumes_and_replays("tiny", over_the_site(*sources), tmp_path)
    shutil.rmtree(sources[0])
    assert set(table(twin.resume(run.path, slots=9).path, "links").satellite) == {"1", "S2", "S3", "SAT", "mine"}


def test_a_satellite_has_links_only_in_its_spans_and_is_named(tmp_path):
    spans = {1: [(0, 120)], 2: [(20, 120)], 3: [(0, 30)], 4: [(0, 10), (40, 120)], 5: [(-60, -30)]}
    text = "".join(oem(number, range(a, b + 1, 10)) for number, own in spans.items() for a, b in own)
    overrides = over_the_site(written(tmp_path / "a.oem", text)) | {"time.start": EPOCH}
    with pytest.warns(UserWarning, match="ephemeri") as caught:
        run = twin.run("tiny", overrides, slots=6, out=tmp_path / "run")
    slots = table(run.path, "links").groupby("satellite", observed=True).slot.apply(list).to_dict()
    assert slots == {"S1": [0, 1, 2, 3, 4, 5], "S2": [2, 3, 4, 5], "S3": [0, 1, 2, 3], "S4": [0, 1, 4, 5]}
    assert (run.summary["left_out"], run.summary["satellites_lost"]) == ({"ended": 1}, 1)
    said = "\n".join(str(warning.message) for warning in caught)
    for words in ("before the start ('S5')", "begin: 'S2'", "spans: 'S4', 'S3'", "covers satellite S3 from slot 4"):
        assert words in said


def test_the_default_start_is_the_first_time_that_the_most_satellites_cover(tmp_path):
    text = oem(1, range(0, 601, 60)) + oem(2, np.arange(90.5, 601, 60)) + oem(3, range(900, 1201, 60))
    assert system_of("tiny", over_the_site(written(tmp_path / "a", text))).start == EPOCH + timedelta(seconds=91)


def test_a_start_outside_every_span_is_refused_with_a_span(folder):
    with pytest.raises(InputError, match="'1' has one from 2026-01-01T00:00:00Z to 2026-01-01T00:30:00Z"):
        system_of("tiny", over_the_site(folder) | {"time.start": EPOCH - timedelta(days=1)})


def test_a_coarse_table_or_a_wrong_state_is_named(tmp_path):
    def warnings_of(text, **more):
        return system_of("tiny", over_the_site(written(tmp_path / "a", text)) | more, slots=1).inputs.warnings

    fine, coarse, wrong = oem(1, range(0, 7201, 300)), oem(2, range(0, 7201, 1800)), states(BODIES[3])
    assert warnings_of(fine + coarse, **{"constellation.match": "S1"})[1:] == []
    assert "coarse or uneven" in warnings_of(oem(2, range(0, 7201, 900)))[0]
    with pytest.raises(InputError, match=r"line 39: the table of 'S2' is too coarse.*step of 1,800 s"):
        warnings_of(fine + coarse)
    wrong[9][1] = str(float(wrong[9][1]) + 100)
    with pytest.raises(InputError, match=r"a state in it is wrong.*from 2026-01-01T00:0[89]"):
        warnings_of(kvn(wrong))


def test_filters_apply_and_check_shows_them(cli, tmp_path, folder):
    low = written(tmp_path / "low.oem", kvn(states(satellite())))
    settings = [f"source={json.dumps([str(folder), str(low)])}", "match=!STARLINK-2", "min_altitude_km=1000"]
    result = cli("check", "paper", "--slots", "3", "--json", *(f"--set=constellation.{each}" for each in settings))
    facts = json.loads(result.out)
    assert (facts["satellites"], facts["left_out"]) == (5, {"not_matched": 1, "too_low": 1})


@pytest.mark.parametrize("numbers", [[1], [1, 2]])
def test_an_ephemeris_replaces_the_element_set_of_its_satellite_through_a_reload(tmp_path, numbers):
    elements = written(tmp_path / "a.tle", tles(numbers))
    system = system_of("tiny", over_the_site(elements, written(tmp_path / spacex_name(1), spacex(BODIES[1]))), slots=1)
    assert system.constellation.names == list(map(str, numbers))
    assert system.inputs.left_out == [("1", "1", "has_ephemeris")]
    assert [file.path for file in element_files(system)] == [str(elements)]
    reloads = Reloads(revisions=[Revision(slot=0, operator=0, place=0, copy="new")], newcomers=[("3", 0)])
    assert reloaded(system, reloads, lambda _: tles([*numbers, 3]).encode()).constellation.in_use == len(numbers) + 1


def test_a_restarted_service_refuses_changed_ephemerides(tmp_path, folder):
    run = twin.run("tiny", over_the_site(folder), slots=1, out=tmp_path / "run")
    scenario = twin.load("tiny", over_the_site(folder), slots=2)
    carry_over(run.path, system_to_continue(scenario, run.path, reloading=True))
    written(folder / spacex_name(1), spacex(BODIES[2]))
    with pytest.raises(InputError, match=r"constellation\.source"):
        carry_over(run.path, system_to_continue(scenario, run.path, reloading=True))


def test_two_nameless_files_with_one_file_name_are_refused(tmp_path):
    sources = [written(tmp_path / str(number) / "a.txt", spacex(BODIES[number])) for number in (1, 2)]
    with pytest.raises(InputError, match="would both be called 'a'"):
        system_of("tiny", over_the_site(*sources))


@pytest.mark.skipif(not PUBLIC_SAMPLES.is_dir(), reason="set TWIN_EPHEMERIS_SAMPLES to a folder of the public files")
class TestPublicFiles:
    @pytest.mark.parametrize(
        ("name", "said"),
        [("iss_truncated.oem", "'ISS' is too coarse.*3,600 s"), ("ccsds_example3_oem.xml", "MARS BARYCENTER")],
    )
    def test_the_unusable_are_refused(self, name, said):
        with pytest.raises(InputError, match=said):
            system_of("tiny", over_the_site(PUBLIC_SAMPLES / name))

    @pytest.mark.parametrize(
        ("name", "to_icrf"), [("leo_60s.oem", np.eye(3)), ("spacex_starlink_ephemeris.txt", ICRS_to_J2000.T)]
    )
    def test_states_that_are_withheld_are_found_again(self, tmp_path, name, to_icrf):
        lines = (PUBLIC_SAMPLES / name).read_text().splitlines()
        rows = [line for line in lines if line.startswith("202")]
        header = lines[: lines.index(rows[0])]
        system = system_of("tiny", over_the_site(written(tmp_path / name, "\n".join(header + rows[::2]))))
        for minute, row in enumerate(rows[:-1]):
            when = system.start + timedelta(minutes=minute)
            expected_km = itrs.rotation_at(TIMESCALE.from_datetime(when)) @ to_icrf @ np.float64(row.split()[1:4])
            assert np.linalg.norm(system.constellation.positions(when).km[0] - expected_km) < 0.001


def test_a_service_says_that_it_does_not_reload_them_and_counts_a_change_as_refused(folder, tmp_path, monkeypatch):
    def refused_after_two_looks():
        watcher.attend()
        watcher.attend()
        return watcher.status.files_refused

    monkeypatch.setattr("twin.service.watcher._LOOK_EVERY_S", 0)
    with record(system_of("tiny", over_the_site(folder)), tmp_path / "run", may_continue=False) as recording:
        with pytest.warns(UserWarning, match="fleet holds ephemerides, which are not reloaded"):
            watcher = Watcher(recording)
        assert refused_after_two_looks() == 0
        newer = written(folder / spacex_name(7), spacex(BODIES[1]))
        os.utime(folder, (1, 1))  # The file system's clock may be too coarse to show the change.
        with pytest.warns(UserWarning, match="fleet has changed, but"):
            assert refused_after_two_looks() == 1
        newer.unlink()
        assert (refused_after_two_looks(), watcher.status.done) == (0, 0)

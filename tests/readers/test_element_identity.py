"""Which satellites element files hold. The expected names follow the rule in docs/reference/orbit-files.md."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec
from sgp4.exporter import export_omm
from sgp4.io import fix_checksum

from tests.support.helpers import system_of
from tests.support.tles import EPOCH, tle_lines
from twin.core.errors import InputError
from twin.orbits.placeholders import disambiguate_numbers
from twin.readers.elements import read_elements
from twin.scenario.parts.satellites import read_constellation
from twin.scenario.parts.sources import LoadedInputs, RecordedInputs
from twin.scenario.reloading import reloaded, vet
from twin.simulation.inputs import Reloads, Revision

FORMS = pytest.mark.parametrize("form", ["tle", "omm"])


def file_of(sets, number=99999, form="tle", ephemeris_type="0"):
    """Each set is a name, a node in degrees and its epoch's offset in hours."""
    entries = []
    for name, node_deg, hours in sets:
        # An orbit at 550 km takes 95.65 minutes, so a later set continues an earlier one.
        epoch, anomaly_deg = EPOCH + timedelta(hours=hours), 360 * hours * 60 / 95.65
        first, second = tle_lines(number, epoch, node_deg=node_deg, anomaly_deg=anomaly_deg)
        entries.append((name, fix_checksum(first[:62] + ephemeris_type + first[63:]), second))
    if form == "omm":
        return json.dumps([export_omm(Satrec.twoline2rv(*lines), name) for name, *lines in entries]).encode()
    return "\n".join(line for entry in entries for line in entry).encode()


def system_with(folder, *contents):
    paths = [folder / f"{index}.txt" for index in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    return system_of("tiny", {"constellation": {"source": list(map(str, paths))}})


def after_reload(system, content):
    revision = Revision(slot=1, operator=0, place=0, copy="copy")
    newcomers = vet(revision, system, Reloads(), lambda _: content)
    return reloaded(system, Reloads().after(revision, newcomers), lambda _: content).constellation


@FORMS
@pytest.mark.parametrize(
    ("number", "sets", "expected"),
    [
        (99999, [("A", 0, 0)], ["99999"]),
        (99999, [("A", 0, 0), ("B", 60, 1), ("A", 0, 24)], ["99999/A", "99999/B", "99999/A"]),
        (0, [("", 0, 0), ("", 60, 0), ("", 120, 1), ("", 0, 0)], ["0/1", "0/2", "0/3", "0/1"]),
        (99999, [("A", 0, 0), ("A", 60, 0)], ["99999/A", "99999/A/2"]),
        (99999, [("", 0, 0), ("", 0, 24)], ["99999"] * 2),
        (12345, [("A", 0, 0), ("B", 60, 1)], ["12345/A", "12345/B"]),
        (12345, [("", 0, 0), ("", 60, 0)], ["12345/1", "12345/2"]),
        (44444, [("OBJECT A", 0, 0), ("A", 0, 24)], ["44444"] * 2),
        (44444, [("A", 0, 0), ("A", 0.1, 0)], ["44444"] * 2),
        (44444, [("A", 0, 0), ("A", 60, 0), ("A", 120, 24)], ["44444"] * 3),
    ],
)
def test_satellites_are_told_apart_and_a_history_is_not(form, number, sets, expected):
    assert [each.number for each in disambiguate_numbers(read_elements(file_of(sets, number, form), "f"))] == expected


@given(st.lists(st.sampled_from("ABCDE"), min_size=2, unique=True), st.lists(st.sampled_from("ABCDE"), unique=True))
def test_a_name_does_not_depend_on_the_other_sets_or_their_order(at_start, later):
    sets = {name: read_elements(file_of([(name, ord(name), 0)]), "f")[0] for name in "ABCDE"}
    found = disambiguate_numbers([sets[name] for name in later], [sets[name] for name in at_start])
    assert [each.number for each in found] == [f"99999/{name}" for name in later]


def test_placeholders_in_several_files_keep_their_names_through_a_reload(tmp_path):
    system = system_with(tmp_path, file_of([("A", 0, 0)]), file_of([("B", 60, 0)]))
    assert system.constellation.names == ["99999/A", "99999/B"]
    assert sum("placeholders" in warning for warning in system.inputs.warnings) == 1
    after = after_reload(system, file_of([("C", 120, 1), ("A", 0, 1)]))
    assert (after.names, after.in_use) == (["99999/A", "99999/B", "99999/C"], 3)


def test_a_lone_placeholder_keeps_its_name_when_a_reload_brings_another(tmp_path):
    after = after_reload(system_with(tmp_path, file_of([("A", 0, 0)])), file_of([("B", 60, 1), ("A", 0, 1)]))
    assert (after.names, after.in_use) == (["99999", "99999/B"], 2)


@FORMS
@pytest.mark.parametrize("kind", "123456")
def test_only_ephemeris_type_0_is_read(form, kind):
    with pytest.raises(InputError, match=rf"^f, (line 2|entry 1): .*ephemeris type '{kind}'"):
        read_elements(file_of([("A", 0, 0)], form=form, ephemeris_type=kind), "f")


@FORMS
def test_a_run_of_the_first_release_keeps_its_satellites(tmp_path, form):
    """That release used the first of the sets that shared a number and an epoch, and took type 2 for type 0."""
    plain = system_with(tmp_path, file_of([("A", 0, 0)], form=form))
    content = file_of([("A", 0, 0), ("B", 60, 0)], form=form, ephemeris_type="2")
    recorded = RecordedInputs(format=1, sites=[], patterns={})
    findings = LoadedInputs(recorded=recorded, files=dict.fromkeys(plain.inputs.files, content))
    constellation, start = read_constellation(plain.scenario.by_operator(), findings)
    assert [each.reason for each in findings.left_out] == ["repeated"]
    for found in (constellation, after_reload(replace(plain, inputs=findings), content)):
        assert found.names == ["99999"]
        assert found.positions(start).km == pytest.approx(
            plain.constellation.positions(start).km, abs=0.002
        )  # the knots

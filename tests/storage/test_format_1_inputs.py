"""The stored gateways.csv was written by the first release, and the values expected are those that it ran with."""

import shutil
from pathlib import Path

import pytest

from twin.core.errors import InputError
from twin.readers.stations.site import Site
from twin.scenario.loading import load_scenario
from twin.scenario.parts.radios import build_radios
from twin.scenario.parts.sources import LoadedInputs
from twin.scenario.parts.stations import read_gateways
from twin.storage.contents.format_1_inputs import recorded_inputs

FOLDER = Path(__file__).parents[1] / "stored/format_1_inputs"


def scenario_in(folder):
    return load_scenario(str(folder / "scenario.toml"), {})


def site(name, lat_deg, lon_deg, antennas=2, **keys):
    return Site(name=name, lat_deg=lat_deg, lon_deg=lon_deg, antennas=antennas, min_elevation_deg=40, **keys)


def test_what_the_first_release_misread_is_recovered_as_it_ran():
    recorded = recorded_inputs(FOLDER, scenario_in(FOLDER))
    assert recorded.sites == [
        site("=Ridge", 41, 88, gain_dbi=47, noise_temperature_k=200),
        site("Flat", 23, 67),
        site("'=Yard", 50, 350.1, subchannels=[2], horizon_deg=[[90, 40], [90, 5], [180, 5], [180, 40]]),
        site("Flat (2)", 5, 6, antennas=1, noise_temperature_k=99, operator=1),
    ]
    assert recorded.patterns["0.gateway_antenna"] == [[0, 1], [0.5, 0.5], [180, 0.000003]]


def test_a_record_stands_in_for_files_that_are_now_refused():
    scenario = scenario_in(FOLDER)
    findings, operators = LoadedInputs(recorded=recorded_inputs(FOLDER, scenario)), scenario.by_operator()
    _, sites = read_gateways(operators, findings)
    build_radios(operators, sites, findings)
    assert (findings.sites, findings.patterns) == (findings.recorded.sites, findings.recorded.patterns)
    assert [Path(source).name for source in findings.files] == ["sites.csv", "dish.csv"]


@pytest.mark.parametrize("kept", [0, 70, -8, -31])
def test_a_cut_list_of_gateways_is_named(tmp_path, kept):
    folder = shutil.copytree(FOLDER, tmp_path / "run")
    (folder / "gateways.csv").write_bytes((FOLDER / "gateways.csv").read_bytes()[:kept])
    with pytest.raises(InputError, match=r"gateways\.csv"):
        recorded_inputs(folder, scenario_in(folder))

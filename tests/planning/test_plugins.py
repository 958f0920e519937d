import json
import sys

import numpy as np
import pytest

import twin
from tests.support.helpers import assert_same_tables, table

MODULE = """
import numpy as np

def fixed(problem):
    problem.coupling.gain[:] = 0  # must not reach the measurement
    return np.full(problem.links, problem.options["subchannel"])

def lowest(view):
    return view.take_turns(view.options["sign"] * view.elevation_deg)

def broken(problem):
    return 1 / 0
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "study").mkdir()
    (tmp_path / "study/mine.py").write_text(MODULE)
    yield tmp_path / "study"
    sys.modules.pop("mine", None)


def test_a_module_beside_the_scenario_plugs_in_with_its_options(module, cli):
    (module / "s.toml").write_text(
        'time.slots = 2\ngateways = { source = "starlink_europe", antennas = 8 }\n'
        '[allocator]\nname = "mine:fixed"\noptions.subchannel = 2\n'
        '[selection]\npolicy = "mine:lowest"\noptions.sign = -1'
    )
    assert cli("run", module / "s.toml", "--out", "run").status == 0
    links = table(module.parent / "run", "links")
    assert (set(links.subchannel), links.failed.mean() > 0.9, links.elevation_deg.median() < 45) == ({2}, True, True)
    assert cli("init", "copy.toml", "--from", module / "s.toml").status == 0
    assert twin.load("copy.toml").allocator.options == {"subchannel": 2}

    (module / "mine.py").unlink()
    del sys.modules["mine"]
    assert cli("events", "run").status == 0  # reading needs no plug-in
    assert "there is no module 'mine'" in cli("replay", "run").err


def test_an_entry_point_plugs_in_by_its_name(module, tmp_path):
    (module / "mine-1.dist-info").mkdir()
    (module / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1")
    (module / "mine-1.dist-info/entry_points.txt").write_text("[twin.allocators]\nalways = mine:fixed")
    sys.path.append(str(module))
    run = twin.run("tiny", {"allocator.options.subchannel": 1}, allocator="always", out=tmp_path / "run")
    assert set(run.links()["subchannel"].to_pylist()) == {1}
    with pytest.raises(twin.InputError, match="Did you mean 'always'"):
        twin.load("tiny", allocator="alway")


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("mine:fixd", "Did you mean 'fixed'"),
        ("mine.py:fixed", "without .py"),
        ("mine:np", "is not a function"),
        ("mine:broken", 'mine.py", line 12, in broken'),
    ],
)
def test_a_wrong_plugin_is_named(module, cli, monkeypatch, name, said):
    monkeypatch.chdir(module)
    result = cli("run", "tiny", "--allocator", name)
    assert result.status == 2
    assert said in result.err


@pytest.mark.parametrize(
    ("allocator", "said"),
    [
        (lambda p: None, "subchannel must be 3 whole numbers, one a link, not None"),
        (lambda p: [2], r"not int64 of shape \(1,\)"),
        (lambda p: np.full(p.links, 1.5), "not float64"),
        (lambda p: [0] * p.links, "link 0 has subchannel 0, but they count from 1 to 2"),
        (lambda p: [65_538] * p.links, "subchannel 65538"),
        (lambda p: [1] * p.links, "subchannel 1, which is blocked"),
        (lambda p: twin.Plan(subchannel=[2] * p.links, extra_subchannel=[2] * p.links), "as its extra too"),
        (lambda p: twin.Plan(subchannel=[2] * p.links, power_dbw=[11] * p.links), "power_dbw 11, outside 12 to 12"),
        (lambda p: p.failures([9] * p.links), "each from 1 to 2"),
    ],
)
def test_a_plan_that_is_not_valid_is_refused_by_name(tmp_path, allocator, said):
    script = [{"at_s": 0, "action": "subchannel_blocked", "subchannel": 1}]
    with pytest.raises(twin.InputError, match=f"(?s)test_plugins:<lambda>.*{said}"):
        twin.run("tiny", {"script": script}, allocator=allocator, out=tmp_path)


@pytest.mark.parametrize(
    ("policy", "said"),
    [
        (lambda view: view.continued, "numbers of the rows"),
        (lambda view: [99], "not among"),
        (lambda view: [0, 0], "one satellite twice"),
        (lambda view: np.flatnonzero(view.gateway == 0), "West more satellites than its 2 antennas"),
    ],
)
def test_a_choice_that_is_not_valid_is_refused(tmp_path, policy, said):
    with pytest.raises(twin.InputError, match=said):
        twin.run("tiny", {"selection.policy": policy}, out=tmp_path)


def test_a_policy_can_do_what_the_built_in_one_does_and_sees_what_is_on_the_air(tmp_path):
    def highest(view):
        return view.take_turns(view.elevation_deg)

    def sticky(view):
        return view.take_turns(view.elevation_deg + 100 * view.continued)

    runs = [
        twin.run("europe", {"selection.policy": p}, slots=5, out=tmp_path / str(i))
        for i, p in enumerate(["elevation", highest, sticky])
    ]
    assert_same_tables(runs[0].path, runs[1].path)
    assert runs[2].summary["handover_rate"] < 0.5 * runs[0].summary["handover_rate"]


def test_a_saved_problem_gives_the_recorded_interference(cli):
    script = [{"at_s": 25, "action": "subchannel_blocked", "subchannel": 2, "gateway": "Ibi"}]
    run = twin.run("europe", {"script": script, "records.part_slots": 3}, slots=5, out="run")
    assert [cli("problem", "run", "--slot", 3, "--out", name).status for name in ("p.json", "p.col", "p.col")] == [
        0,
        0,
        2,
    ]
    saved = json.loads((run.path.parent / "p.json").read_text())
    links = run.links(3).to_pandas().set_index("satellite").loc[saved["satellite"]]
    subchannel, coupling = links.subchannel.to_numpy(), saved["coupling"]
    for link, (start, stop) in enumerate(zip(coupling["first"], coupling["first"][1:], strict=False)):
        shared = subchannel[coupling["source"][start:stop]] == subchannel[link]
        assert np.dot(coupling["in"][start:stop], shared) == pytest.approx(
            10 ** (links.in_db.iloc[link] / 10), rel=1e-5
        )
    assert [2 not in permitted for permitted in saved["permitted"]] == (links.gateway == "Ibi").tolist()
    assert [previous > 0 for previous in saved["previous"]] == links.continued.tolist()
    assert f"p edge 136 {run.slots(3)['edges'][0]}" in (run.path.parent / "p.col").read_text()

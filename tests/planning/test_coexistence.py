"""Two operators in one band."""

import numpy as np
import pytest

import twin
from tests.support.helpers import QUICK, assert_resumes_and_replays, table
from tests.support.invariants import check_run
from tests.support.pole import POLE
from twin.planning.allocators.registry import ALLOCATORS
from twin.testing import assert_expectations

pytestmark = pytest.mark.filterwarnings("ignore:.*same position", "ignore:subchannels overlap", "ignore:radio.freq")
# Straight above ours, at 1,121.385 km. They send on 20.00 to 20.04 GHz, and we on 19.99 to 20.01.
THEM = {
    "name": "Them",
    "constellation": {"shells": [POLE["constellation.shells"][0] | {"altitude_km": 1100}]},
    "gateways": {"sites": [{"name": "Their pole", "lat_deg": 90, "lon_deg": 0}]},
    "radio": {"frequency_ghz": 20.02, "bandwidth_mhz": 40, "subchannels": 1},
}


def test_two_links_in_line_by_hand(tmp_path):
    # Our C/N is 48.743 dB. Theirs is 5.856 dB less for the range, 3.010 for the width and 0.009 for the frequency.
    # We take in a quarter of their carrier, over half their noise; they half of ours, over twice our noise.
    run = twin.run("tiny", POLE | {"neighbours": [THEM]}, out=tmp_path)
    links = table(run.path, "links")
    assert links.operator.tolist() == ["ours", "Them"]
    assert (links.subchannel.tolist(), links.frequency_ghz.tolist()) == ([1, 2], [20, 20.02])
    assert links.cn_db.tolist() == pytest.approx([48.743, 39.868], abs=0.002)
    assert links.neighbour_in_db.tolist() == links.in_db.tolist() == pytest.approx([36.857, 42.722], abs=0.002)
    # So the SINRs are 11.885 and -2.854 dB, for which S.2131 gives 2.6667 and 0.2901 in place of 5.944.
    for row, throughput_loss, availability_loss in zip(run.summary["operators"], (0.5514, 0.9512), (0, 1), strict=True):
        assert row["throughput_loss"] == pytest.approx(throughput_loss, abs=1e-4)
        assert (row["availability_loss"], row["within_fcc_criteria"]) == (availability_loss, False)
        assert row["lf_rate"] == row["cross_lf_rate"] == row["trigger_share"] == 1


@pytest.mark.parametrize(("mode", "frequency_ghz"), [("ignore", 20), ("avoid", 19), ("joint", 19)])
def test_we_leave_the_shared_channel_only_if_we_know_of_them(tmp_path, mode, frequency_ghz):
    ours = {"radio": {"channels": [{"centre_ghz": 20}, {"centre_ghz": 19}], "channel_mhz": 20}}
    overrides = POLE | ours | {"neighbours": [THEM], "coexistence.mode": mode}
    assert (
        twin.run("tiny", overrides, allocator="aggregate", out=tmp_path).links()["frequency_ghz"][0].as_py()
        == frequency_ghz
    )


@pytest.fixture(scope="module")
def by_mode(tmp_path_factory):
    modes = ("ignore", "avoid", "joint")
    return {
        m: twin.run("coexistence", {"coexistence.mode": m}, slots=40, out=tmp_path_factory.mktemp(m)) for m in modes
    }


@pytest.mark.parametrize("mode", ["avoid", "joint"])
def test_knowing_of_each_other_cuts_the_failures_across_operators_tenfold(by_mode, mode):
    assert 10 * by_mode[mode].summary["cross_lf_rate"] <= by_mode["ignore"].summary["cross_lf_rate"] > 0.01
    assert_expectations(by_mode[mode])
    assert not any(verdict["holds"] for verdict in by_mode["ignore"].summary["expectations"])


def test_the_neighbour_is_untouched_when_we_avoid_it(by_mode):
    theirs = [table(by_mode[mode].path, "links").query("operator == 'Kuiper'") for mode in ("ignore", "avoid")]
    columns = ["slot", "satellite", "subchannel", "power_dbw"]
    assert theirs[0][columns].equals(theirs[1][columns])


def test_each_operators_figures_follow_from_its_rows(by_mode):
    links = table(by_mode["ignore"].path, "links")
    assert (links.satellite.str.startswith("kuiper") == links.gateway.str.contains("Kuiper")).all()
    assert ((links.subchannel > 10) == (links.operator == "Kuiper")).all()
    for row in by_mode["ignore"].summary["operators"]:
        own = links[links.operator == row["name"]]
        others = 10 ** (own.neighbour_in_db / 10)
        assert (row["lf_rate"], row["trigger_share"]) == (own.failed.mean(), (others > 0.06).mean())
        assert row["cross_lf_rate"] == (own.failed & (10 ** (own.in_db / 10) - others <= 10**-1.22)).mean()
        assert row["neighbour_in_db"] == pytest.approx(10 * np.log10(others.mean()))


def test_in_a_joint_plan_each_operator_weighs_the_same(tmp_path):
    weights = []

    def spy(problem):
        weights.append(np.bincount(problem.operator, problem.weight))
        return problem.permitted.argmax(axis=1) + 1

    twin.run("coexistence", allocator=spy, slots=1, out=tmp_path)
    assert weights[0][0] == pytest.approx(weights[0][1])


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["ignore", "avoid", "joint"])
def test_it_survives_faults_loss_resume_and_replay(tmp_path, mode):
    script = [{"at_s": 12, "action": "subchannel_blocked", "subchannel": [1, 12], "for_s": 15}]
    script += [{"at_s": 18, "action": "rain", "gateway": "Made-up Kuiper site 1", "fade_db": 9}]
    overrides = {"coexistence.mode": mode, "script": script, "signalling.loss": 0.3, "power.pfd_cap": False}
    check_run(assert_resumes_and_replays("coexistence", overrides | {"allocator.spare_subchannels": "safe"}, tmp_path))


@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_every_allocator_keeps_each_operator_to_its_own_subchannels(tmp_path, allocator):
    run = twin.run("coexistence", QUICK | {"coexistence.mode": "avoid"}, allocator=allocator, slots=2, out=tmp_path)
    links = table(run.path, "links")
    assert ((links.subchannel > 10) == (links.operator == "Kuiper")).all()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "name = 'ours'\nconstellation.source = 'kuiper'\ngateways.source = 'starlink_europe'",
            "line 2.*another operator's",
        ),
        ("name = 'B'\nconstellation.source = 'starlink_gen1'\ngateways.source = 'starlink_europe'", "line 3.*already"),
        ("name = 'B'\nconstellation.source = 'kuiper'\n[neighbours.gateways]\nantennas = 2", "line 4.*has 0 sites"),
        ("name = 'B'\nconstellation.source = 'kuiper'", "gateways: is missing"),
        ("name = 'B'\n[neighbours.radio]\npower_dbww = 1", "line 4.*Did you mean 'power_dbw'"),
    ],
)
def test_a_wrong_neighbour_is_refused_at_its_line(tmp_path, text, said):
    (tmp_path / "two.toml").write_text(f"[[neighbours]]\n{text}")
    with pytest.raises(twin.InputError, match=said):
        twin.load(tmp_path / "two.toml")

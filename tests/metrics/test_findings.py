"""Findings from made-up residuals, in which the true cause is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from twin.metrics.findings import Window, update_findings
from twin.metrics.residuals import Residuals

ANTENNA = np.arange(1, 9)
SHARED, ALONE = 1 + ANTENNA % 3, ANTENNA  # subchannels
LOSS = range(5, 15)


def follow(loss_db, subchannel=lambda slot: SHARED, slots=25, noise_db=0.5, seed=0, antenna=ANTENNA, silent=None):
    """The findings after each slot at one gateway. `loss_db` and `subchannel` give each antenna's in a slot."""
    rng, window, history = np.random.default_rng(seed), Window.of(Residuals.none()), [()]
    for slot in range(slots):
        zeros = np.zeros(len(antenna), np.int64)
        residuals = Residuals(
            measured_slot=zeros + slot,
            **dict.fromkeys(("time_us", "gateway", "satellite", "predicted_db"), zeros),
            antenna=antenna,
            subchannel=subchannel(slot),
            reported_db=rng.normal(0, noise_db, len(antenna)) - loss_db(slot),
        )
        window = window.after(residuals.where(~silent(slot)) if silent else residuals)
        history.append(update_findings(history[-1], window))
    return history[1:]


def names(findings):
    return [(finding.cause, finding.antenna, finding.subchannel) for finding in findings]


@pytest.mark.parametrize(
    ("name", "size_db", "hit"),
    [
        (("antenna", 4, None), 2, ANTENNA == 4),
        (("gateway", None, None), 4, ANTENNA > 0),
        (("subchannel", None, 2), 3, SHARED == 2),
    ],
)
@settings(max_examples=15)
@given(seed=st.integers(0, 2**32))
def test_a_loss_is_found_within_six_slots_never_wrongly_named_and_seen_to_end(name, size_db, hit, seed):
    history = follow(lambda slot: size_db * hit * (slot in LOSS), seed=seed)
    assert not any(history[: LOSS.start])
    assert all(names(findings) == [name] for findings in history[LOSS.start + 5 :])
    assert all((name[1] or 0, name[2] or 0) in finding.suspects for findings in history for finding in findings)
    (finding,) = history[-1]
    assert not finding.ongoing
    assert (finding.first_slot, finding.last_slot) == pytest.approx((LOSS[0], LOSS[-1]), abs=2)
    assert finding.size_db == pytest.approx(-size_db, abs=0.7)


@pytest.mark.parametrize(("cause", "name"), [("antenna", (4, None)), ("subchannel", (None, 4))])
def test_an_antenna_and_its_subchannel_look_alike_until_a_reassignment(cause, name):
    def subchannel(slot):
        return ALONE if slot < 15 else np.roll(ALONE, 1)

    history = follow(lambda slot: 3 * ((ANTENNA if cause == "antenna" else subchannel(slot)) == 4), subchannel)
    assert names(history[14]) == [("antenna_or_subchannel", 4, 4)]
    assert names(history[-1]) == [(cause, *name)]


def test_a_subchannel_that_went_off_the_air_is_not_blamed_for_later_rain():
    def subchannel(slot):
        return np.where((SHARED == 2) & (6 <= slot < 20), 1, SHARED)

    history = follow(lambda slot: 3 * (SHARED == 2) * (slot < 6) + 4 * (slot >= 20), subchannel)
    assert [(each.cause, each.first_slot, each.last_slot) for each in history[-1]] == [
        ("subchannel", 0, 5),
        ("gateway", 20, 24),
    ]


def test_a_later_loss_on_a_subchannel_that_had_recovered_does_not_rename_an_old_finding():
    """Antenna 4 is low alone on subchannel 4, and then reports no more. Antenna 5 takes the subchannel over."""
    history = follow(
        lambda slot: 3 * ((4 if slot < 6 else 5) == ANTENNA) * (slot not in range(6, 18)),
        lambda slot: ALONE if slot < 6 else np.where(ANTENNA == 5, 4, ALONE),
        silent=lambda slot: (ANTENNA == 4) & (slot >= 6),
    )
    assert names(history[-1]) == [("antenna_or_subchannel", 4, 4), ("antenna_or_subchannel", 5, 4)]
    assert history[-1][0].last_slot == 5


def test_two_bad_antennas_are_not_taken_for_rain():
    history = follow(lambda _: 3 * np.isin(ANTENNA, [1, 2]))
    assert sorted(names(history[-1])) == [("antenna", 1, None), ("antenna", 2, None)]


def test_a_gateway_with_one_link_is_given_no_cause():
    one = np.array([1])
    assert [finding.cause for finding in follow(lambda _: 3, lambda _: one, antenna=one)[-1]] == ["undetermined"]


@pytest.mark.parametrize(
    ("loss_db", "noise_db"),
    [
        pytest.param(lambda _: 0, 0.5, id="noise"),
        pytest.param(lambda _: 0, 2, id="more noise than is assumed"),
        pytest.param(lambda _: -3, 0.5, id="a gain"),
        pytest.param(lambda _: 0.3, 0.1, id="a small bias"),
        pytest.param(lambda slot: 30 * (ANTENNA == 2) * (slot == 9), 0.5, id="a glitch"),
    ],
)
def test_what_is_no_lasting_loss_gives_no_finding(loss_db, noise_db):
    assert follow(loss_db, slots=100, noise_db=noise_db)[-1] == ()

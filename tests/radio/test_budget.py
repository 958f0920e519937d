"""The fade of a path and the noise of a receiver, by hand."""

import numpy as np
import pytest

from tests.support.helpers import system_of
from twin.radio.budget import rain_noise_k, thermal_noise_w, transmittance


def test_a_fade_of_10_db_passes_a_tenth_and_adds_nine_tenths_of_275_k():
    assert transmittance(np.array([0.0, 10.0])) == pytest.approx([1, 0.1])
    assert rain_noise_k(np.array([0.0, 10.0])) == pytest.approx([0, 247.5])


def test_290_k_is_minus_204_dbw_in_a_hertz():
    assert 10 * np.log10(thermal_noise_w(np.array([290.0]), np.array([1.0]))) == pytest.approx([-203.975], abs=1e-3)


def test_the_referred_noise_gives_the_ratio_of_a_faded_signal_to_the_real_noise():
    radio = system_of("tiny").radio
    real_noise_w = 1.380649e-23 * (radio.noise_temperature_k + 247.5) * radio.width_hz
    assert 1 / radio.noise_w(np.arange(2), 10.0) == pytest.approx(0.1 / real_noise_w)

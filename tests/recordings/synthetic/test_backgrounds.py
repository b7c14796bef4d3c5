import numpy as np
import pytest
from scipy import signal

from orof import InputError
from orof.recordings.synthetic import background, sinusoids


def band_power(x, low, high):
    hz, power = signal.welch(x, 256, nperseg=512)
    return power[..., (hz >= low) & (hz < high)].sum(axis=-1)


@pytest.mark.parametrize("make", [background, sinusoids])
def test_a_seed_is_one_subject(make):
    first, again, other = (make(3.5, 250, channels=3, seed=seed) for seed in (1, 1, 2))
    assert first.shape == (3, 875)
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize("seed", range(5))
def test_a_background_looks_like_eeg(seed):
    eeg = background(30, 256, channels=8, seed=seed)
    assert 4 < eeg.std() < 70
    assert (band_power(eeg, 1, 5) > 3 * band_power(eeg, 41, 45)).all()
    assert np.linalg.matrix_rank(eeg) == 8
    assert np.diag(np.corrcoef(eeg), 1).mean() > 0.4


def test_alpha_is_as_strong_as_asked_and_strongest_at_the_back():
    weak, strong = (band_power(background(30, 256, channels=8, alpha=size), 8, 13) for size in (0.2, 2))
    assert strong[-1] > 10 * weak[-1]
    assert strong[-1] > 2 * strong[0]


def test_sinusoids_have_one_tone_of_known_power_in_each_band():
    eeg = sinusoids(120, 256, seed=3)
    assert eeg.var() == pytest.approx((1 + 0.5**2 / 2) * (400 + 144 + 400 + 36 + 4) / 2, rel=0.02)
    assert band_power(eeg, 47, 128) < 1e-6 * band_power(eeg, 0, 47)


@pytest.mark.parametrize(
    ("seconds", "rate", "channels"), [(0, 256, 1), (1, 0, 1), (1, 256, 0), (np.nan, 9, 1)]
)
def test_nothing_is_refused(seconds, rate, channels):
    with pytest.raises(InputError, match="cannot simulate"):
        background(seconds, rate, channels=channels)

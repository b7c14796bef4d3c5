import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from orof import InputError
from orof.artifacts.svm import relative
from orof.artifacts.svm.features import SETTLING_EPOCHS, FeatureModel, FeatureSet
from orof.recordings.synthetic import background, simulate

RATE = 256
FEATURES = FeatureSet(RATE)


def reference(x, rate):
    """The same definitions in floating point, on SciPy's filters."""

    def low(x, hz, poles=1):
        step = -np.expm1(-2 * np.pi * hz / rate)
        return signal.sosfilt([[step, 0, 0, 1, step - 1, 0]] * poles, x)

    def octaves(value):
        return np.log2(np.maximum(value, 1e-9))

    def rms(epoch, baseline):
        return octaves(np.mean((epoch - baseline) ** 2)) / 2

    x = raw = x - x[0]
    for hz in (hz for hz in (50, 60) if 2 * hz < rate):
        x = signal.lfilter(*signal.iirnotch(hz, hz / 4, rate), x)
    fast = x - low(x, 30)
    bands = (x, low(x, 8, 2), low(x - low(x, 2), 7, 3), fast - low(fast, 30), raw - x)
    means, drifts, levels, before, rows = [], [], [], 0, []
    for x, slow, swing, fast, hum in zip(*(band.reshape(-1, rate) for band in bands), strict=True):
        means.append(x.mean())
        baseline = np.median(means[-15:])
        drifts.append([rms(x, x.mean()), octaves(abs(x.mean() - baseline))])
        deviation, shift = np.quantile(drifts[-32:], 0.5, axis=0, method="higher")
        if shift + 1.25 > deviation and drifts[-1][1] < shift + 2.5:
            baseline = x.mean()
        sizes = np.ptp(x), np.abs(swing).max(), np.abs(fast).mean(), np.abs(hum).mean()
        levels.append([rms(x, baseline), *octaves(sizes)])
        past = np.array(levels[-32:])
        quartiles = np.sort(past, axis=0)[len(past) // 4]
        quiet = past[past[:, 0] <= quartiles[0] + 1].mean(axis=0)
        loudness, span, swing_peak, fast_mean, _ = past[-1] - quiet
        hum = past[-1, 4] - max(quartiles[4], quiet[0]) - 0.5
        shift, slow_rms = octaves(abs(x.mean() - baseline)) - quiet[0], rms(slow, baseline) - quiet[0]
        rows.append([max(span, hum), shift, slow_rms, swing_peak, max(fast_mean, hum), before])
        before = loudness
    return np.clip(rows, np.divide(relative.FLOORS, relative.OCTAVE), 3)


@pytest.mark.parametrize("rate", [64, 110, 250, 2000])
def test_the_integers_stay_within_a_tenth_of_an_octave_of_scipy(rate):
    eeg = simulate(50, rate, seed=rate).eeg
    error = np.abs(FeatureSet(rate).measure(eeg)[0] - reference(eeg[0], rate))[SETTLING_EPOCHS:]
    assert error.max() < 0.1
    assert np.median(error) < 0.005


@pytest.mark.parametrize(("gain", "offset"), [(1e-6, 0), (1e4, 0), (-1, 0), (1, 61_000), (1e-6, -0.3)])
def test_gain_unit_and_offset_do_not_count(gain, offset):
    eeg = simulate(40, RATE, channels=2, seed=3).eeg
    difference = FEATURES.measure(gain * eeg + offset) - FEATURES.measure(eeg)
    assert np.nanmax(np.abs(difference)) < 0.1
    assert np.nanmean(np.abs(difference)) < 0.005


@pytest.mark.parametrize("hz", [50, 60])
def test_steady_mains_stronger_than_the_eeg_hardly_counts(hz):
    eeg = simulate(80, RATE, seed=4).eeg
    mains = 3 * eeg.std() * np.sin(2 * np.pi * hz * np.arange(eeg.size) / RATE)
    settled = slice(relative.HISTORY + 2, None)
    with_mains, without = (FEATURES.measure(each)[:, settled].clip(min=-0.5) for each in (eeg + mains, eeg))
    assert np.abs(with_mains - without).max() < 0.1


def test_an_epoch_four_times_as_large_is_two_octaves_up():
    eeg = np.tile(background(1, RATE, seed=1), 20)
    eeg -= eeg.mean()
    eeg[:, 15 * RATE : 16 * RATE] *= 4
    features = dict(zip(FEATURES.names, FEATURES.measure(eeg)[0].T, strict=True))
    for name in ("range", "swing", "fast"):
        assert features[name][14:16] == pytest.approx([0, 2], abs=0.15)
    assert features["before"][15:17] == pytest.approx([0, 2], abs=0.15)


@pytest.mark.parametrize("rise", [0, 30])
def test_a_flat_or_bridged_stretch_leaves_the_level_alone(rise):
    eeg = background(60, RATE, seed=2)
    eeg[:, 15 * RATE : 45 * RATE] = np.linspace(0, rise, 30 * RATE)
    spans = FEATURES.measure(eeg)[0, :, 0]
    assert np.isnan(spans[15:45]).all()
    assert np.abs(spans[46:]).max() < 1


@given(st.lists(st.integers(0, 6 * RATE), max_size=6), st.sampled_from(["relative", "paper"]))
def test_blocks_of_any_size_give_the_same_features(cuts, name):
    words = np.random.default_rng(0).integers(-(2**23), 2**23, (2, 6 * RATE))
    whole, pieces = (FeatureModel(FeatureSet(RATE, name), 2) for _ in range(2))
    found = [pieces.process(block).features for block in np.hsplit(words, sorted(cuts))]
    assert np.array_equal(np.hstack(found), whole.process(words).features)


@pytest.mark.parametrize("rate", [1, 63.9, 8193])
def test_rates_out_of_range_are_refused(rate):
    with pytest.raises(InputError, match="64 to 8192 Hz"):
        FeatureSet(rate)

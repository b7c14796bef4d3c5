import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, stats

from orof import InputError
from orof.artifacts.svm.features import FeatureModel, FeatureSet
from orof.artifacts.svm.logarithm import LOG_FRACTION, log2_word

# Table 2 of Pancholi et al. (2025), whose last digits are cut off, not rounded.
TABLE_2 = [
    (3.9175, -2, 172.0907, 840, -711, 0.9992),
    (6.4839, 2, 114.3495, 748, -412, 0.9998),
    (2.4910, 1, 71.8080, 267, -321, 0.9999),
    (1.7210, 1, 47.7057, 148, -173, 0.9999),
    (8.0039, 3, 175.4709, 1269, -700, 0.9997),
    (5.4730, 3, 65.9038, 387, -284, 0.9993),
    (-0.2281, -1, 43.6490, 176, -129, 0.9974),
    (1.5535, 0, 52.4170, 204, -174, 0.9990),
    (4.0796, 1, 138.1289, 845, -563, 0.9999),
    (-1.2132, -1, 56.4214, 202, -190, 0.9990),
    (-2.9121, -1, 50.3951, 183, -187, 0.9986),
    (-0.5457, 2, 64.4945, 232, -274, 0.9995),
    (12.8085, 6, 170.4668, 1216, -714, 0.9992),
    (-5.7789, -4, 102.1348, 513, -488, 0.9961),
    (-4.8449, -3, 65.3069, 233, -314, 0.9965),
    (-2.6734, 1.5, 68.5475, 246, -247, 0.9998),
]


def test_the_papers_table_2_comes_out(data):
    counts = io.loadmat(data / "chbmit" / "chb01_01_edfm.mat")["val"][:16].astype(float)
    whole_rows = FeatureSet.for_peak(counts.shape[1], "paper", np.abs(counts).max())
    found, printed = whole_rows.measure(counts)[:, 0], np.array(TABLE_2)
    cut_off, grid = (found - printed) * np.where(printed < 0, -1, 1), 2.0**-16
    assert cut_off.min() >= -grid
    assert cut_off.max() < 1e-4 + grid
    assert np.array_equal(found[:, [1, 3, 4]], printed[:, [1, 3, 4]])


@given(
    name=st.sampled_from(["paper", "statistics"]),
    epoch=st.sampled_from([64, 125, 256, 8192]),
    size=st.sampled_from([1e-5, 0.3, 40, 1e5]),
    offset=st.sampled_from([0, -3, 5]),
    seed=st.integers(0, 100),
)
def test_the_integers_follow_numpy_and_scipy(name, epoch, size, offset, seed):
    eeg = size * (np.random.default_rng(seed).normal(size=(1, epoch)) + offset)
    feature_set = FeatureSet.for_peak(epoch, name, np.abs(eeg).max())
    lsb = 2.0**-feature_set.sample_fraction
    x = np.rint(eeg[0] / lsb) * lsb
    if name == "paper":
        counts = np.bincount(np.floor(x.clip(0, 1) * 255 + 0.5).astype(int))
    else:
        counts = np.histogram(x, 32, (x.min(), x.max() + lsb))[0]
    *levels, entropy = feature_set.measure(eeg)[0, 0]
    expected = [x.mean(), np.median(x), x.std(ddof=1), x.max(), x.min()]
    assert levels == pytest.approx(expected, rel=0, abs=lsb / 32)
    assert entropy == pytest.approx(stats.entropy(counts, base=2), abs=1e-4)


def test_a_full_scale_square_wave_overflows_nothing():
    words = np.resize([-(2**23), 2**23 - 1], (1, 8192))
    feature_set = FeatureSet(8192, "statistics")
    features = FeatureModel(feature_set, 1).process(words).features
    assert np.abs(features).max() < 2**31
    assert feature_set.to_real(features)[0, 0, 2] == pytest.approx(words.std(ddof=1), abs=1 / 32)


def test_values_that_no_word_holds_are_refused():
    with pytest.raises(InputError, match="convert the recordings"):
        FeatureSet.for_peak(256, "paper", 1e9)


@given(st.integers(1, 2**63 - 1))
def test_the_logarithm_is_within_one_step_below(value):
    assert -1e-3 < math.log2(value) * 2**LOG_FRACTION - log2_word(value) < 1.001

import math

import numpy as np
import pytest

from orof import InputError
from orof.evaluation import metrics
from support.mixtures import tone

TRUTH, CONTAMINATED, ESTIMATE = [3, -4, 0, 0], [3, -4, 10, 0], [3, -4, 1, 0]


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        (metrics.mse, 1 / 4),
        (metrics.rmse, 1 / 2),
        (metrics.nmse, 1 / 25),
        (metrics.relative_error, 1 / 5),
        (metrics.snr, 10 * math.log10(25)),
        (metrics.psnr, 10 * math.log10(16 * 4)),
    ],
)
def test_known_answers(metric, expected):
    assert metric(TRUTH, ESTIMATE) == pytest.approx(expected)
    assert metric(np.reshape(TRUTH, (2, 2)), np.reshape(ESTIMATE, (2, 2))) == pytest.approx(expected)


def test_a_tenth_of_the_artifact_is_a_gain_of_20_db():
    assert metrics.sar_gain(TRUTH, CONTAMINATED, ESTIMATE) == pytest.approx(20)
    assert metrics.sar_gain(TRUTH, ESTIMATE, CONTAMINATED) == pytest.approx(-20)


def test_small_integers_do_not_wrap():
    assert metrics.mse(np.int8([100]), np.int8([-100])) == 40_000


@pytest.mark.filterwarnings("error")
def test_perfect_and_empty_signals():
    assert metrics.snr(TRUTH, TRUTH) == metrics.psnr(TRUTH, TRUTH) == math.inf
    assert math.isnan(metrics.nmse([0, 0], [0, 0]))


def test_mutual_information_runs_from_nothing_to_the_bins_bits():
    first, second = np.random.default_rng(0).standard_normal((2, 64_000))
    assert metrics.mutual_information(first, np.exp(first)) == pytest.approx(4)
    assert metrics.mutual_information(first, np.sign(first - np.median(first))) == pytest.approx(1)
    assert metrics.mutual_information(first, second) == pytest.approx(0, abs=0.01)


def test_mutual_information_of_gaussians_is_the_analytic_value():
    first, second = np.random.default_rng(0).standard_normal((2, 200_000))
    measured = metrics.mutual_information(first, 0.6 * first + 0.8 * second, bins=48)
    assert measured == pytest.approx(-math.log2(1 - 0.6**2) / 2, abs=0.01)


def test_each_band_has_its_own_power_error():
    tones = np.array([tone(hz, 20, 250) for hz in (2, 6, 10, 20, 40)])
    errors = metrics.band_power_errors(tones.sum(axis=0), [2, 1, 0.5, 0, -1] @ tones, 250)
    assert errors == pytest.approx({"delta": 3, "theta": 0, "alpha": -0.75, "beta": -1, "gamma": 0}, abs=1e-9)


@pytest.mark.parametrize("pair", [([1, 2], [1, 2, 3]), ([], []), ([[1, 2], [3, 4]], [1, 2])])
def test_other_shapes_are_refused(pair):
    with pytest.raises(InputError, match="one shape"):
        metrics.mse(*pair)

import math
from dataclasses import asdict

import numpy as np
import pytest

from orof.evaluation.improvements import improvements
from support.mixtures import tone

RATE = 250


def test_known_answers_for_tones():
    truth, artifact = tone(10, 40, RATE), tone(30, 40, RATE)
    gained = improvements(truth, truth + 2 * artifact, truth + 0.5 * artifact, RATE)
    own, before, after = math.cos(2 * math.pi * 10 / RATE), 1 / math.hypot(1, 2), 1 / math.hypot(1, 0.5)
    assert gained.lambda_percent == pytest.approx(100 * (1 - (own - after) / (own - before)), rel=1e-3)
    assert gained.delta_snr_db == pytest.approx(20 * math.log10(4))
    assert gained.delta_rmse_percent == pytest.approx(75)
    assert gained.delta_psd_percent == pytest.approx(100 * (1 - (1 + 0.5**4) / (1 + 2**4)))
    assert gained.delta_cor_percent == pytest.approx(100 * (after / before - 1))


def test_known_answers_for_noise():
    truth, artifact = np.random.default_rng(0).standard_normal((2, 600 * RATE))
    gained = improvements(truth, truth + artifact, truth + 0.1 * artifact, RATE)
    assert gained.delta_sndr_db == pytest.approx(20)
    # The coherence is 1 / (1 + the artifact's share of power): from 1/2 to 1/1.01.
    assert gained.delta_coh_percent == pytest.approx(100 * (2 / 1.01 - 1), abs=1.5)


@pytest.mark.parametrize("rough", [False, True])
def test_positive_is_better_and_nothing_done_is_zero(rough):
    truth, artifact = np.random.default_rng(1).standard_normal((2, 20 * RATE))
    truth = truth if rough else np.convolve(truth, np.ones(9) / 3, "same")
    much, little = truth + artifact, truth + 0.3 * artifact
    assert min(asdict(improvements(truth, much, little, RATE)).values()) > 0
    assert max(asdict(improvements(truth, little, much, RATE)).values()) < 0
    assert set(asdict(improvements(truth, much, much, RATE)).values()) == {0}

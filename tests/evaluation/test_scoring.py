import numpy as np
import pytest
from scipy import signal

from orof.evaluation import scoring
from orof.evaluation.trial import Trial
from orof.recordings import Event, Recording
from orof.recordings.synthetic import background
from support.mixtures import rms, tone

RATE = 200


@pytest.fixture(scope="module")
def trial():
    """Two channels; the first has an artifact in seconds 5, 6, 12 and 13."""
    truth = background(20, RATE, channels=2)
    eeg = truth.copy()
    for start in (5 * RATE + 90, 12 * RATE + 90):
        eeg[0, start : start + 220] += 6 * truth.std() * tone(20, 1.1, RATE)
    return Trial(Recording.from_array(eeg, RATE), truth, "given truth", "")


def test_a_quarter_left_is_three_quarters_removed_without_harm(trial):
    scores = scoring.cleaning_scores(trial.truth + (trial.eeg - trial.truth) / 4, trial)
    assert scores["artifact_removed"] == pytest.approx(0.75)
    assert scores["harm"] == pytest.approx(0, abs=1e-6)
    assert scores["sar_gain_db"] == pytest.approx(20 * np.log10(4))


def test_a_tenth_lost_of_clean_eeg_is_a_harm_of_a_tenth(trial):
    lost = 0.1 * (trial.truth - trial.truth.mean(axis=1, keepdims=True)) * trial.clean
    scores = scoring.cleaning_scores(trial.eeg - lost, trial)
    assert (scores["artifact_removed"], scores["harm"]) == pytest.approx((0, 0.1), abs=1e-6)


@pytest.mark.parametrize(("hz", "counts"), [(0.2, False), (10, True), (70, False)])
def test_the_error_in_band_is_from_1_to_30_hz(hz, counts):
    truth = tone(7, 60, RATE)[np.newaxis]
    steady = Trial(Recording.from_array(truth, RATE), truth, "given truth", "")
    scores = scoring.cleaning_scores(truth + tone(hz, 60, RATE) / 2, steady)
    assert (scores["relative_error"], scores["in_band_error"]) == pytest.approx((0.5, 0.5 * counts), abs=0.02)


@pytest.mark.parametrize("lag", [0, 3, 300])
def test_a_delay_and_an_offset_are_allowed_for(trial, lag):
    aligned, delay = scoring.align(np.roll(trial.eeg, lag, axis=1) + 1000, trial, None)
    assert delay == lag / RATE
    assert rms((aligned - trial.eeg)[:, :-300]) < 0.05 * rms(trial.truth)


def test_a_filters_phase_is_undone_but_not_its_gain(trial):
    sos = signal.butter(4, 30, fs=RATE, output="sos")
    aligned, delay = scoring.align(signal.sosfilt(sos, trial.truth), trial, sos)
    gain = np.abs(signal.sosfreqz(sos, np.fft.rfftfreq(20 * RATE), fs=1)[1])
    expected = np.fft.irfft(np.fft.rfft(trial.truth) * gain)
    assert rms((aligned - expected)[:, RATE:-RATE]) < 0.01 * rms(expected)
    assert delay == pytest.approx(
        signal.group_delay(signal.sos2tf(sos), [10], fs=RATE)[1][0] / RATE, rel=1e-3
    )


def test_detections_are_counted_by_channel_and_second(trial):
    events = [Event(5.5, 1, "ch1"), Event(12, 1, "ch1"), Event(5, 1, "ch2"), Event(18, 1, None)]
    assert scoring.detection_scores(events, trial) == {"sensitivity": 3 / 4, "specificity": 33 / 36}

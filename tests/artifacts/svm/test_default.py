import edfio
import numpy as np
import pytest
from scipy import signal

from orof import Classifier
from orof.artifacts.svm import default, synthetic
from orof.recordings.synthetic import KINDS, background, contaminate


def flags(eeg, rate):
    classifier = Classifier.default(rate)
    return classifier.verdicts(classifier.features.to_words(eeg, np.abs(eeg).max(axis=1))) == 1


def scores(truth, rate, kind):
    """Sensitivity where an artifact is stronger than the EEG, and specificity where there is none."""
    later = np.arange(truth.shape[1]) >= 6 * rate
    added = np.vstack(
        [
            contaminate(row, rate, kinds=[kind], size=(2, 6), seed=seed, where=later).added
            for seed, row in enumerate(truth)
        ]
    )
    found = flags(truth + added, rate)
    strength = np.sqrt(np.mean(added.reshape(*found.shape, rate) ** 2, axis=2)) / truth.std(axis=1)[:, None]
    return found[strength > 1].mean(), 1 - found[strength == 0].mean()


@pytest.fixture(scope="module")
def real_eeg(data):
    signals = [each for path in sorted(data.glob("eegmat/*.edf")) for each in edfio.read_edf(path).signals]
    rows = [each.data[:30_000] for each in signals if each.label.split()[-1] in ("Fz", "C4", "P3", "O2")]
    return signal.resample_poly(rows, 1, 2, axis=1)


@pytest.mark.parametrize("kind", KINDS)
def test_each_artifact_is_found_in_real_eeg(real_eeg, kind):
    sensitivity, specificity = scores(real_eeg, 250, kind)
    # The plateau of an eye movement can pass for the drift that some of these channels have.
    assert sensitivity >= (0.93 if kind == "eye-movement" else 0.95)
    assert specificity >= 0.96


@pytest.mark.parametrize("rate", [64, 128, 1000])
def test_it_serves_other_rates(rate):
    truth = np.vstack([background(40, rate, seed=1000 + seed) for seed in range(8)])
    assert min(scores(truth, rate, "blink")) >= 0.95


@pytest.mark.parametrize("drift", [0.05, 0.3, 3])
def test_a_drifting_electrode_is_no_artifact(drift):
    eeg = np.vstack([background(60, 250, seed=1000 + seed) for seed in range(10)])
    eeg += 50_000 + drift * eeg.std(axis=1, keepdims=True) * np.arange(eeg.shape[1]) / 250
    assert flags(eeg, 250).mean() < 0.03


@pytest.mark.parametrize("size", [8, 30, 1000])
def test_the_cubic_does_not_turn_round_on_large_artifacts_that_it_never_met(size):
    time = np.arange(250) / 250
    shapes = [np.sin(2 * np.pi * hz * time) * np.hanning(250) for hz in (1, 3, 10, 20, 40, 50, 60, 110)]
    shapes += [time > 0, time == 0.5, time, np.sign(np.sin(30 * time)), (-1) ** np.arange(250)]
    shapes = np.array(shapes, float) / np.sqrt(np.mean(np.square(shapes), axis=1, keepdims=True))
    for seed in range(1000, 1006):
        eeg = background(24, 250, seed=seed).repeat(len(shapes), axis=0)
        eeg[:, -500:] += np.tile(size * eeg.std() * shapes, 2)
        assert flags(eeg, 250)[:, -2:].all()


def test_training_repeats_exactly_and_the_cache_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(synthetic, "_TRAINING_SUBJECTS", range(10))
    train = default.default_machine.__wrapped__
    first = train("cubic", 0.1, 0)
    (stored,) = (tmp_path / "orof").iterdir()
    written = stored.stat().st_mtime_ns
    assert train("cubic", 0.1, 0) == first
    assert stored.stat().st_mtime_ns == written
    stored.write_text("[damaged")
    assert train("cubic", 0.1, 0) == first
    assert train("cubic", 0.1, 1) != first

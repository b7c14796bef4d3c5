import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orof import InputError
from orof.evaluation.metrics import snr
from orof.recordings.synthetic import KINDS, background, contaminate, simulate
from support.mixtures import rms


@given(
    seconds=st.floats(0.05, 20),
    rate=st.sampled_from([64, 128, 250, 500]),
    channels=st.integers(1, 5),
    share=st.floats(0, 0.8),
    seed=st.integers(0, 9999),
)
def test_the_labels_are_exactly_where_something_was_added(seconds, rate, channels, share, seed):
    mixture = simulate(seconds, rate, channels=channels, share=share, seed=seed)
    assert np.array_equal(mixture.eeg, mixture.truth + mixture.added)
    assert not mixture.added[~mixture.mask()].any()
    for label, following in zip(mixture.labels, [*mixture.labels[1:], None], strict=False):
        assert mixture.added[list(label.channels), label.start : label.stop].any(axis=1).all()
        assert label.stop <= (following.start if following else mixture.eeg.shape[1])


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_all_six_kinds_fill_their_share(share):
    mixture = simulate(200, 128, share=share)
    assert {label.kind for label in mixture.labels} == set(KINDS)
    assert mixture.mask().mean() == pytest.approx(share, abs=0.02)


def test_an_artifact_has_the_size_asked_whatever_the_offset():
    truth = np.random.default_rng(0).normal(61_000, 10, (3, 15_000))
    mixture = contaminate(truth, 250, size=(4, 4))
    for label in mixture.labels:
        strongest = max(rms(row) for row in mixture.added[:, label.start : label.stop])
        assert strongest == pytest.approx(40, rel=0.03)


@pytest.mark.parametrize("decibels", [-5, 10, 15, 20])
def test_noise_has_the_snr_asked(decibels):
    mixture = simulate(60, 256, channels=2, snr_db=decibels)
    for truth, noisy in zip(mixture.truth, mixture.eeg - mixture.added, strict=True):
        assert snr(truth, noisy) == pytest.approx(decibels, abs=0.15)


def test_artifacts_keep_to_the_stretches_allowed():
    allowed = np.arange(60 * 128) // (5 * 128) % 2 == 0
    mask = contaminate(background(60, 128), 128, where=allowed).mask()[0]
    assert mask.any()
    assert not mask[~allowed].any()


def test_the_eog_follows_the_blinks():
    mixture = simulate(30, 256, channels=4, kinds=["blink"])
    assert np.corrcoef(mixture.eog[0], mixture.added[0])[0, 1] > 0.98


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"share": 0.9}, "share"),
        ({"share": np.nan}, "share"),
        ({"size": (3, 2)}, "smaller first"),
        ({"size": (0, 2)}, "above 0"),
        ({"snr_db": np.nan}, "SNR"),
        ({"kinds": ["sneeze"]}, "no artifact 'sneeze'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(2, 128, **options)

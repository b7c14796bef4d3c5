import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orof import InputError
from orof.recordings.synthetic import KINDS, template
from support.mixtures import rms


@given(kind=st.sampled_from(KINDS), rate=st.sampled_from([64, 128, 250, 1000]), seed=st.integers(0, 9999))
def test_a_template_has_unit_rms_and_ends_at_rest(kind, rate, seed):
    shape = template(kind, rate, seed)
    assert rms(shape) == pytest.approx(1)
    assert 0.14 <= shape.size / rate <= 3.51
    assert shape[-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("kind", "low", "high"),
    [
        ("muscle", 12, 128),
        ("blink", 0, 6),
        ("eye-movement", 0, 4),
        ("slow-movement", 0, 3),
        ("pop", 0, 25),
        ("cable", 0.8, 20),
    ],
)
def test_each_kind_lies_in_its_band(kind, low, high):
    hz = np.fft.rfftfreq(4096, 1 / 256)
    shapes = [template(kind, 256, seed) for seed in range(10)]
    for shape in shapes:
        power = np.abs(np.fft.rfft(shape, 4096)) ** 2
        assert power[(hz >= low) & (hz <= high)].sum() > 0.85 * power.sum()
    assert len({shape.size for shape in shapes}) > 5


def test_a_misspelt_kind_gets_a_suggestion():
    with pytest.raises(InputError, match="blink"):
        template("blinks", 256)

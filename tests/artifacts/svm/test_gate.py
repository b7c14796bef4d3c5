from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from orof.artifacts.svm.gate import GateModel, GateTiming
from support.designs import preset

RATE = 250
FADE = GateTiming(RATE).fade
TIME = np.arange(20 * RATE) / RATE
FLAGS = np.isin(np.arange(20), [0, 5, 8, 9, 10, 12, 19])[None]
OPEN = FLAGS[0].repeat(RATE)
UNIT = 10_000


def gated(x, flags=FLAGS):
    model, words = GateModel(preset("eeg").datapath, RATE, 1), np.rint(UNIT * x[None]).astype(np.int64)
    return np.hstack([model.process(words, flags), model.finish()])[0] / UNIT, words[0] / UNIT


def tone(hz):
    return np.sin(2 * np.pi * hz * TIME + 1)


def test_clean_epochs_pass_bit_for_bit():
    output, x = gated(np.random.default_rng(0).normal(size=TIME.size))
    assert np.array_equal(output[~OPEN], x[~OPEN])
    assert np.mean(output[OPEN] != x[OPEN]) > 0.95


def test_an_open_gate_gives_the_filters_output_on_the_inputs_offset():
    output, x = gated(500 + tone(10) + tone(50) + tone(90))
    expected = 500 + signal.sosfilt(preset("eeg").filter.sos, x - x[0])
    inside = slice(8 * RATE + FADE, 11 * RATE - FADE)
    assert np.abs(output - expected)[inside].max() < 0.05


@pytest.mark.parametrize(
    "x",
    [tone(1.3), 600 + tone(1.3), tone(7.7), tone(1.3) + 2 * TIME, tone(1.3) + 20 * tone(0.05)],
    ids=["slow", "offset", "theta", "drift", "sweat"],
)
def test_the_gate_makes_no_clicks(x):
    """A click is a step, which spreads over all frequencies: the input has nothing above 40 Hz."""
    output, x = gated(x)
    always = gated(x, np.ones_like(FLAGS))[0]
    switched = np.where(OPEN, always, x)
    high = signal.butter(6, 40, "highpass", fs=RATE, output="sos")
    ours, hard = (np.abs(signal.sosfilt(high, each - x)[2 * RATE :]).max() for each in (output, switched))
    assert ours < hard / 50
    edges = np.flatnonzero(np.diff(OPEN))
    assert np.abs(np.diff(output - x)[edges]).max() <= 1 / UNIT


@given(st.lists(st.integers(0, TIME.size - 70), max_size=5))
def test_blocks_of_any_size_give_the_same_samples(cuts):
    x = np.random.default_rng(0).normal(size=TIME.size - 70)
    expected, x = gated(x)
    model, pieces = GateModel(preset("eeg").datapath, RATE, 1), []
    words, edges = np.rint(UNIT * x[None]).astype(np.int64), [0, *sorted(cuts), x.size]
    for start, stop in pairwise(edges):
        pieces.append(model.process(words[:, start:stop], FLAGS[:, start // RATE : stop // RATE]))
    pieces += [model.process(words[:, :0], FLAGS[:, -1:]), model.finish()]
    assert np.array_equal(np.hstack(pieces)[0] / UNIT, expected)

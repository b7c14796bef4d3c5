"""Calling a method on an array, and measuring what it did."""

import numpy as np

from orof.methods import registry
from orof.methods.interface import Context


def context_for(eeg, rate, **settings):
    names = [f"ch{row + 1}" for row in range(len(eeg))]
    return Context(sample_rate=rate, names=names, peaks=np.abs(eeg).max(axis=1), **settings)


def apply(method, eeg, rate, **settings):
    """The samples or events of a method that takes the whole recording."""
    function = (registry.CLEANERS | registry.DETECTORS)[method].load()
    return function(eeg, context_for(eeg, rate, **settings))


def rms(x):
    return float(np.sqrt(np.mean(np.square(x))))


def tone(hz, seconds, rate, phase=0.0):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate + phase)


def flagged_seconds(events, channel="ch1"):
    spans = (range(round(e.onset), int(np.ceil(e.end - 1e-6))) for e in events if e.channel == channel)
    return {second for span in spans for second in span}

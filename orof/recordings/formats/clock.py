"""x"""

from types import SimpleNamespace


def read_clock(clocks, counters, rate, options):
    return SimpleNamespace(rate=options.settle_rate(rate), gaps=(), start=None)

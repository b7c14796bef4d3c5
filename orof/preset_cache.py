"""The `eeg` preset's filter, kept on disk so that cleaning a recording does not repeat the search."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from orof.cache import cache_path
from orof.design import Design
from orof.designer import design_filter
from orof.errors import InputError


@lru_cache(maxsize=16)
def preset_design(sample_rate: float, mains: int = 50) -> Design:
    path = cache_path(f"eeg-{float(sample_rate)!r}-{mains}", Path(__file__).parent / "filters")
    with suppress(InputError):  # not there yet, or damaged
        return Design.load(path)
    design = design_filter("eeg", sample_rate=sample_rate, mains=mains)
    with suppress(InputError):  # a read-only home only costs time
        design.save(path)
    return design

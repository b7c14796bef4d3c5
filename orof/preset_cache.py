"""The `eeg` preset's filter, kept on disk so that cleaning a recording does not repeat the search."""

import hashlib
import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from orof.design import Design
from orof.designer import design_filter
from orof.errors import InputError


@lru_cache(maxsize=16)
def preset_design(sample_rate: float, mains: int = 50) -> Design:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "orof"
    path = folder / f"eeg-{float(sample_rate)!r}-{mains}-{_designer_version()}.json"
    with suppress(InputError):  # not there yet, or damaged
        return Design.load(path)
    design = design_filter("eeg", sample_rate=sample_rate, mains=mains)
    with suppress(InputError):  # a read-only home only costs time
        design.save(path)
    return design


def _designer_version() -> str:
    sources = sorted((Path(__file__).parent / "filters").rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]

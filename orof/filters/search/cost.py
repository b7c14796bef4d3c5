"""The search for the fewest adders that still meet the bands."""

import numpy as np

from orof import progress
from orof.filters.search import anneal
from orof.filters.search.candidate import Candidate
from orof.filters.search.integer import IntegerSearch, Start
from orof.filters.search.layout import Layout, zero_at_dc
from orof.filters.search.rounding import repaired
from orof.filters.structure import tap_multiples

_WORK = 360  # runs times order
_STEPS_A_CONSTANT = 8000


def cheapest(search: IntegerSearch, meeting: Candidate, seed: int) -> list[Candidate]:
    """Filters that meet the bands, those with the fewest adders in their shared graphs first."""
    rng = np.random.default_rng(seed)
    starts = [start for start in search.starts if start.ideal <= 1] or search.starts[:1]
    found, runs = [meeting], max(_WORK // meeting.order, 16)
    with progress.bar("searching for the fewest adders", runs, "run") as advance:
        for run in range(runs):
            start = starts[run % len(starts)]
            if run % 4 == 3:
                layout, constants = found[0].layout, found[0].constants
            else:
                layout, ideal = start.varied(rng, slack=20)
                constants = repaired(layout, ideal, start.word)
            candidate = _annealed(start, layout, constants, rng)
            if candidate and candidate.error <= 1:
                found = sorted([*found, candidate], key=lambda c: (c.adders, c.error))
            advance(1)
    return found


def _annealed(
    start: Start, layout: Layout, constants: np.ndarray, rng: np.random.Generator
) -> Candidate | None:
    word = start.word
    pivots = np.repeat([form.pivot for form in layout.forms[1::2]], 2)
    uses = np.count_nonzero(list(map(tap_multiples, layout.forms, pivots)), axis=1) * layout.stored
    pinned = zero_at_dc(layout.sos(constants)) & start.target.blocks_dc
    pinned &= np.cumsum(pinned) == 1  # one zero at DC is all that is promised
    bounds = anneal.mark_bounds(layout.marks(constants) / 2, pinned)
    walk, chances = np.array([constants] * 4), rng.random((_STEPS_A_CONSTANT * int(layout.stored.sum()), 11))
    points, finest = anneal.points_of(start.limits), float(word.steps(np.array(1e-100)))
    error = anneal.least_cost(
        walk, layout.to_marks, bounds, points, uses, chances, word.bits, finest, word.largest
    )
    return start.judged(layout, walk[0], error)

"""What a design is compared with: its prototype, the optimum before rounding, and simpler methods."""

from dataclasses import dataclass, replace

import numpy as np

from orof.filters.reduction import reducer_of
from orof.filters.specification import Specification


@dataclass(frozen=True)
class Baseline:
    order: int
    sos: np.ndarray
    error: float  # infinite if rounding left it unstable or silent
    adders: int | None = None  # None in floating point


def baselines(specification: Specification, order: int) -> dict[str, Baseline]:
    """`prototype` (if there is one), `unrounded`, `round direct`, `round` and `sequential`."""
    reducer, found = reducer_of(specification), {}
    target = reducer.target
    if target.prototype is not None:
        error = target.error(target.prototype)
        found["prototype"] = Baseline(specification.prototype_order, target.prototype, error)
    found["unrounded"] = Baseline(order, reducer.optima(order)[0], reducer.ideal_error(order))
    own = replace(specification.reduction, order=order, objective="error")
    for name, reduction in {
        "round direct": replace(own, method="round", form="direct"),
        "round": replace(own, method="round"),
        "sequential": replace(own, method="sequential"),
    }.items():
        rounded = reducer.candidate(reduction)
        adders = rounded.adders if np.isfinite(rounded.error) else None
        found[name] = Baseline(order, rounded.sos, rounded.error, adders)
    return found

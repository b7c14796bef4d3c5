"""The compiled inner loops of the integer search: simulated annealing for least error or least cost.

They are written element by element, which numba compiles much sooner than array expressions.
"""

import math

import numba
import numpy as np

from orof.filters.response import mark_weights
from orof.filters.target import Limits


def points_of(limits: Limits) -> np.ndarray:
    """A row for each frequency: the three mark weights, the lower and upper limit, and 1 / tolerance."""
    return np.column_stack(
        [*mark_weights(limits.frequencies), limits.lower, limits.upper, 1 / limits.tolerance]
    )


def mark_bounds(marks: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    """Bounds that keep poles stable and not much sharper than the grid resolves, and zeros at DC exact."""
    bounds = np.stack([np.full_like(marks, -np.inf), np.full_like(marks, np.inf)])
    bounds[0, 1::2] = marks[1::2] / 4
    bounds[:, pinned, 0] = 0
    return bounds


@numba.njit(cache=True, error_model="numpy")
def _error(
    constants: np.ndarray,
    to_marks: np.ndarray,
    bounds: np.ndarray,
    points: np.ndarray,
    marks: np.ndarray,
    cutoff: float,
) -> float:
    """The error on `points`, or infinity as soon as it is known to pass `cutoff`."""
    for p in range(len(constants)):
        for m in range(3):
            mark = 0.0
            for c in range(3):
                mark += to_marks[p, m, c] * constants[p, c]
            if mark < bounds[0, p, m] or mark > bounds[1, p, m]:
                return np.inf
            marks[p, m] = mark
    worst = 0.0
    for f in range(len(points)):
        squared = 1.0
        for p in range(0, len(marks), 2):
            top = (marks[p, 0] * points[f, 0] - marks[p, 2] * points[f, 2]) ** 2 + (
                marks[p, 1] * points[f, 1]
            ) ** 2
            real = marks[p + 1, 0] * points[f, 0] - marks[p + 1, 2] * points[f, 2]
            squared *= top / (real**2 + (marks[p + 1, 1] * points[f, 1]) ** 2)
        size = math.sqrt(squared)
        error = (size - points[f, 4] if size > points[f, 4] else points[f, 3] - size) * points[f, 5]
        if error > cutoff:
            # A frequency that rejects one trial will reject others: look at it sooner.
            for c in range(6):
                points[f, c], points[f // 4, c] = points[f // 4, c], points[f, c]
            return np.inf
        if error > worst:
            worst = error
    return worst


@numba.njit(cache=True)
def _copy(source: np.ndarray, destination: np.ndarray) -> None:
    for p in range(len(source)):
        for c in range(3):
            destination[p, c] = source[p, c]


@numba.njit(cache=True, error_model="numpy")
def least_error(
    walk: np.ndarray,
    to_marks: np.ndarray,
    bounds: np.ndarray,
    points: np.ndarray,
    moves: np.ndarray,
    chances: np.ndarray,
    bits: int,
    largest: float,
    ideal: float,
) -> float:
    """Walk by `moves`, a step for each row of four uniform `chances`, and return the least error met.

    `walk` holds four arrays of constants: the start (and at the end the best), and three for scratch.
    """
    best, current, trial, marks = walk[0], walk[1], walk[2], walk[3]
    _copy(best, current)
    least = error = _error(best, to_marks, bounds, points, marks, np.inf)
    for step in range(len(chances)):
        _copy(current, trial)
        for part in range(1 + step % 3):
            move = moves[int(chances[step, part] * len(moves))]
            for p in range(len(trial)):
                for c in range(3):
                    trial[p, c] += move[p, c]
        heat = 0.3 * (1 - step / len(chances)) ** 2 * abs(least - ideal)
        new_error = _error(trial, to_marks, bounds, points, marks, error - heat * math.log(chances[step, 3]))
        if new_error == np.inf:
            continue
        fits = True
        for p in range(len(trial)):
            for c in range(3):
                mantissa = math.frexp(trial[p, c])[0] * 2.0 ** (bits - 1)
                fits = fits and mantissa == np.rint(mantissa) and abs(trial[p, c]) <= largest
        if fits:
            error = new_error
            _copy(trial, current)
            if error < least:
                least = error
                _copy(trial, best)
    return least


@numba.njit(cache=True)
def _shortened(value: float, digits: int, bits: int, finest: float) -> float:
    """A sum of at most `digits` signed powers of two that is near `value` and fits `bits` bits."""
    step = max(math.ldexp(1.0, math.frexp(value)[1] + 1 - bits), finest)
    total = 0.0
    for _ in range(digits):
        rest = value - total
        power = math.ldexp(1.0, math.frexp(rest * 4 / 3)[1] - 1)
        if rest == 0 or power < step:
            break
        total += power if rest > 0 else -power
    return total


@numba.njit(cache=True)
def _adders(constants: np.ndarray, uses: np.ndarray) -> float:
    """An estimate without sharing: an adder for each use of a constant, and for each further digit."""
    count = 0.0
    for p in range(len(constants)):
        for c in range(3):
            if constants[p, c] != 0 and uses[p, c]:
                mantissa = int(abs(math.frexp(constants[p, c])[0]) * 2**20)
                digits = mantissa ^ (3 * mantissa)
                count += uses[p, c] - 1
                while digits:
                    digits &= digits - 1
                    count += 1
    return count


@numba.njit(cache=True, error_model="numpy")
def least_cost(
    walk: np.ndarray,
    to_marks: np.ndarray,
    bounds: np.ndarray,
    points: np.ndarray,
    uses: np.ndarray,
    chances: np.ndarray,
    bits: int,
    finest: float,
    largest: float,
) -> float:
    """Like `least_error`, for the fewest adders with an error of 1 or less; returns that filter's error.

    `uses` counts the terms that each stored constant is part of. A step takes eleven `chances`.
    """
    best, current, trial, marks = walk[0], walk[1], walk[2], walk[3]
    _copy(best, current)
    fewest = energy = best_error = np.inf
    for step in range(len(chances)):
        _copy(current, trial)
        reach = 0.0
        for part in range(1 + step % 2):
            place, size = chances[step, 4 * part], chances[step, 4 * part + 1]
            spread, digits = chances[step, 4 * part + 2], chances[step, 4 * part + 3]
            p, c = divmod(int(place * 3 * len(trial)), 3)
            # The second change often undoes the first in another constant, as with two gains.
            reach = -reach if part and step % 4 == 1 else (2 * size - 1) * 2 ** (-6 * spread)
            whole_row = c == 0 and p % 2 == 0 and chances[step, 8] < 0.7
            for k in range(3):
                if uses[p, k] and (k == c or whole_row):
                    old = trial[p, k] if trial[p, k] or whole_row else trial[p, 0] * reach
                    new = _shortened(old * 2**reach, 1 + int(digits**2 * bits / 2), bits, finest)
                    if k == 0 and old:
                        reach = math.log2(abs(new / old) + 1e-9)
                    trial[p, k] = 0 if k and k == c and chances[step, 9] < 0.1 else new
                    trial[p, k] = min(max(trial[p, k], -largest), largest)
        cooled = step / len(chances)
        cost, strictness = _adders(trial, uses), 3 + 9 * cooled
        spare = energy - (0.8 - 0.65 * cooled) * math.log(chances[step, 10]) - cost
        if spare < 0:
            continue
        error = _error(trial, to_marks, bounds, points, marks, math.exp(spare / strictness))
        if error < np.inf:
            energy = cost + (strictness * math.log(error) if error > 1 else 0)
            _copy(trial, current)
            if error <= 1 and cost + error / 2 < fewest:
                fewest, best_error = cost + error / 2, error
                _copy(trial, best)
    return best_error

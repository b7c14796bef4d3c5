"""The best magnitude response of a given order, by differential correction.

The squared magnitude is a ratio P/Q of polynomials in t = tan²(ω/2). A bound on the error is linear
in P and Q, so there are no false optima, and each step is a linear program. P and Q are written as
partial fractions over the previous step's poles, which keeps the program well conditioned however
near the unit circle they are.
"""

import numpy as np
from scipy import linalg

from orof.filters.prototype import in_sections
from orof.filters.response import SLOWEST_POLE, magnitude
from orof.filters.search.linear import minimise_last
from orof.filters.target import Target

_STEPS = 60
_GRID_STEP = 0.2
_BOLDEST = 1e-3  # how far Q may fall in one step, as a share of what it was


def fit(target: Target, order: int, enough: float = 0.0) -> list[np.ndarray]:
    """Ever better filters of this order, in sections, until the error stalls or is below `enough`."""
    poles = _first_poles(target, order)
    sos = in_sections(np.ones(int(target.blocks_dc)), poles, 1e-9)
    found, error = [sos], target.error(sos)
    floor, missed, stalls = _BOLDEST, np.empty(0), 0
    for _ in range(_STEPS):
        frequencies = np.union1d(target.grid(found[-1], _GRID_STEP), missed)
        with np.errstate(all="ignore"):
            zeros, new_poles, frequency, size = _correct(target, frequencies, poles, error, floor)
        new_error = np.inf
        if np.isfinite(zeros).all() and np.abs(new_poles).max() < 1 - 2 * SLOWEST_POLE and size > 0:
            sos = in_sections(zeros, new_poles, 1.0)
            sos[-1, :3] *= size / max(magnitude(sos, np.array([frequency]))[0], 1e-300)
            new_error, where = target.worst(sos)
            missed = np.append(missed, where)
        stalls = stalls + 1 if new_error > 0.998 * error else 0
        if new_error < error:
            found.append(sos)
            poles, error, floor = new_poles, new_error, max(floor**2, _BOLDEST)
        else:
            # The step slipped between the grid's points: look there, and tread more carefully.
            missed = np.append(missed, np.abs(np.angle(np.nan_to_num(np.append(new_poles, zeros)))))
            floor = floor**0.5
        if stalls == 4 or error < enough:
            break
    return found


def _first_poles(target: Target, order: int) -> np.ndarray:
    """Well-damped, distinct poles, spread over the target's corners."""
    corners = np.log(np.tan((target.corners if len(target.corners) else np.array([1.0])) / 2))
    pairs = order // 2
    places = np.exp(np.quantile(corners, (np.arange(pairs) + 0.5) / max(pairs, 1)))
    upper = places * np.exp(1j * np.pi * (0.55 + 0.35 * (np.arange(pairs) * 0.618 % 1)))
    analogue = np.concatenate([upper, upper.conj(), -np.exp([corners.mean()] * (order % 2))])
    return (1 + analogue) / (1 - analogue)


def _correct(
    target: Target, frequencies: np.ndarray, poles: np.ndarray, error: float, floor: float
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """One step. Returns zeros, poles, and a frequency with the magnitude there, which fixes the gain."""
    fractions = _Fractions(poles)
    limits = target.limits(frequencies)
    basis = fractions.at(frequencies)
    high, high_aim = ((limits.upper + e * limits.tolerance) ** 2 for e in (error, error / 2))
    low, low_aim = (np.maximum(limits.lower - e * limits.tolerance, 0) ** 2 for e in (error, error / 2))

    allowed = linalg.null_space(basis[:1]) if target.blocks_dc else np.eye(basis.shape[1])
    to_p, to_q = allowed @ _whitening(basis @ allowed / high[:, None]), _whitening(basis)
    p, q = basis @ to_p, basis @ to_q
    under = np.column_stack([p, -high[:, None] * q, high_aim - high]) / (high - high_aim)[:, None]
    over = np.column_stack([-p, low[:, None] * q, low - low_aim]) / (high - high_aim)[:, None]
    only_q = np.column_stack([0 * p, q, 0 * low])
    rows = np.vstack([under, over[int(target.blocks_dc) :], only_q, -only_q])
    sides = np.concatenate([np.zeros(len(rows) - 2 * len(q)), np.ones(len(q)), np.full(len(q), -floor)])
    solution = minimise_last(rows, sides)
    numerator, denominator = solution[: p.shape[1]], solution[p.shape[1] : -1]

    squared = (p @ numerator) / (q @ denominator)
    anchor = int(np.argmax(squared * limits.lower))
    zeros = _inner_zeros(fractions, to_p @ numerator, target.blocks_dc)
    return zeros, _to_z(fractions.roots(to_q @ denominator)), frequencies[anchor], np.sqrt(squared[anchor])


def _whitening(columns: np.ndarray) -> np.ndarray:
    """The mix of `columns` that is orthogonal, with entries of about 1."""
    scale = 1 / np.linalg.norm(columns, axis=0)
    _, sizes, directions = np.linalg.svd(columns * scale, full_matrices=False)
    kept = sizes > 1e-14 * sizes[0]
    return scale[:, None] * directions[kept].T / sizes[kept] * np.sqrt(len(columns))


class _Fractions:
    """The real functions of t that span 1 and each 1 / (t - t_k), for poles t_k."""

    def __init__(self, poles: np.ndarray) -> None:
        places = -(((poles - 1) / (poles + 1)) ** 2)
        self._real, self._paired = places[poles.imag == 0].real, places[poles.imag > 0]

    def at(self, frequencies: np.ndarray) -> np.ndarray:
        sine, cosine = np.sin(frequencies[:, None] / 2) ** 2, np.cos(frequencies[:, None] / 2) ** 2
        real, paired = (np.abs(t) * cosine / (sine - t * cosine) for t in (self._real, self._paired))
        parts = np.stack([paired.real, paired.imag], axis=2).reshape(len(sine), -1)
        return np.column_stack([real, parts, np.ones(len(sine))])

    def roots(self, weights: np.ndarray) -> np.ndarray:
        """The t at which the weighted sum is 0: the zeros of a state-space system."""
        blocks = [[[t]] for t in self._real] + [[[t.real, -t.imag], [t.imag, t.real]] for t in self._paired]
        system = linalg.block_diag(*blocks, 0.0)
        system[:-1, -1] = [*np.abs(self._real), *(entry for t in self._paired for entry in (abs(t), 0))]
        system[-1] = weights / np.abs(weights).max()
        if not np.isfinite(system).all():
            return np.full(len(system) - 1, np.nan + 0j)
        # Dividing by the constant term is more accurate than a generalised eigenproblem, which has no balancing.
        constant = system[-1, -1] if abs(system[-1, -1]) > 1e-13 else 1e-13
        return (
            np.linalg.eigvals(system[:-1, :-1] - np.outer(system[:-1, -1], system[-1, :-1]) / constant) + 0j
        )


def _to_z(places: np.ndarray) -> np.ndarray:
    """For each t, the z inside the unit circle; a positive t lies on it."""
    analogue = -np.sqrt(-places)
    return (1 + analogue) / (1 - analogue)


def _inner_zeros(fractions: _Fractions, weights: np.ndarray, blocks_dc: bool) -> np.ndarray:
    """P's spectral factor. Where P dips below 0 between grid points, the dip closes to a zero."""
    places = fractions.roots(weights)
    places = places[np.argsort(np.abs(places))]
    at_dc = 0
    if blocks_dc:
        at_dc = 2 if places[0].imag else 1
    places = places[at_dc:]
    crossing = (places.imag == 0) & (places.real > 0)
    angles = 2 * np.arctan(np.sqrt(places[crossing].real))
    if len(angles) and (fractions.at(angles[:1] / 2) @ weights)[0] < 0:
        at_dc, angles = at_dc + 1, angles[1:]
    closed = np.exp(0.5j * (angles[:-1:2] + angles[1::2]))
    ends = [1.0] * at_dc + [-1.0] * (len(angles) % 2)
    return np.concatenate([_to_z(places[~crossing]), closed, closed.conj(), ends])

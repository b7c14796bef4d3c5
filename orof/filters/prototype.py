"""The prototype: the cascade of a specification's stages, in floating point and in sections."""

import numpy as np

from orof.errors import InputError
from orof.filters.response import magnitude, require_settling, resolving_grid, roots
from orof.filters.specification import Specification

_GAIN_RANGE = 1e6


def prototype_of(specification: Specification) -> np.ndarray | None:
    """Its sections in SciPy's layout, or None if there are only bands."""
    if not specification.stages:
        return None
    if specification.prototype_order == 0:
        raise InputError("the stages are only a gain; give at least one pole or zero")
    parts = [stage.sos(specification.sample_rate) for stage in specification.stages]
    for number, part in enumerate(parts, 1):
        require_settling(part, f"[[stage]] {number}")
    sos = np.vstack(parts)
    peak = magnitude(sos, resolving_grid(roots(sos[:, 3:]), 0.2)).max()
    if not 1 / _GAIN_RANGE < peak < _GAIN_RANGE:
        raise InputError(
            f"the stages' highest gain is {peak:.2g}, outside {1 / _GAIN_RANGE:g} to {_GAIN_RANGE:g}; check "
            "that their pass bands overlap, and that given coefficients include their gain"
        )
    return sos


def in_sections(zeros: np.ndarray, poles: np.ndarray, gain: float) -> np.ndarray:
    """Sections with each pole next to its nearest zero, scaled so that the cascade so far peaks at 1."""
    order = max(len(zeros), len(poles))
    zeros, poles = (np.append(found, np.zeros(order - len(found))) for found in (zeros, poles))
    sos = _paired(zeros, poles)
    grid = resolving_grid(poles, 0.2)
    for count in range(1, len(sos)):
        peak = magnitude(sos[:count], grid).max()
        sos[count - 1, :3] /= peak
        gain *= peak
    sos[-1, :3] *= gain
    return sos


def _paired(zeros: np.ndarray, poles: np.ndarray) -> np.ndarray:
    from scipy.signal import zpk2sos

    if len(poles) % 2 == 0:
        return zpk2sos(zeros, poles, 1.0)
    # SciPy's own `keep_odd` may give the only real zero to a complex pole, and then fails.
    off_axis = 1e30 * (np.abs(zeros.imag)[:, None] + np.abs(poles.imag))
    distances = np.abs(zeros[:, None] - poles) + off_axis
    zero, pole = np.unravel_index(distances.argmin(), distances.shape)
    first = np.array([[1, -zeros[zero].real, 0, 1, -poles[pole].real, 0]])
    if len(poles) == 1:
        return first
    return np.vstack([first, zpk2sos(np.delete(zeros, zero), np.delete(poles, pole), 1.0)])


def regrouped(sos: np.ndarray) -> np.ndarray:
    """The same filter, less any pure delay, in as few sections as it needs."""
    gain = np.prod([row[np.flatnonzero(row)[0]] for row in sos[:, :3]])
    return in_sections(roots(sos[:, :3]), roots(sos[:, 3:]), float(gain))

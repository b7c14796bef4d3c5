"""The filter error: how far a magnitude response is from the bands, or else from the prototype."""

from dataclasses import dataclass

import numpy as np

from orof.filters.prototype import prototype_of
from orof.filters.response import magnitude, resolving_grid, roots
from orof.filters.specification import Specification


@dataclass(frozen=True)
class Limits:
    """At each frequency, the error is how many tolerances the magnitude lies outside lower to upper."""

    frequencies: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    tolerance: np.ndarray

    def errors(self, magnitudes: np.ndarray) -> np.ndarray:
        return np.maximum(magnitudes - self.upper, self.lower - magnitudes) / self.tolerance


class Target:
    def __init__(self, specification: Specification) -> None:
        self.bands = specification.bands
        self.prototype = prototype_of(specification)
        self.edges = np.pi * np.array([band.edges for band in self.bands]) / (specification.sample_rate / 2)
        self._followed = np.empty((0, 6)) if self.bands or self.prototype is None else self.prototype

    @property
    def blocks_dc(self) -> bool:
        return any(band.edges[0] == 0 and not band.gain for band in self.bands)

    def limits(self, frequencies: np.ndarray) -> Limits:
        if not self.bands:
            wanted = magnitude(self._followed, frequencies)
            return Limits(frequencies, wanted, wanted, np.ones_like(wanted))
        lower, upper = np.zeros_like(frequencies), np.ones_like(frequencies)
        tolerance = np.full_like(frequencies, min(band.tolerance for band in self.bands if band.gain))
        # Where bands overlap, the tightest comes last and wins.
        for band, (low, high) in sorted(
            zip(self.bands, self.edges, strict=True), key=lambda b: -b[0].tolerance
        ):
            inside = (frequencies >= low) & (frequencies <= high)
            lower[inside], upper[inside], tolerance[inside] = band.gain, band.gain, band.tolerance
        return Limits(frequencies, lower, upper, tolerance)

    def grid(self, sos: np.ndarray, step: float) -> np.ndarray:
        """Frequencies that resolve both this filter and the target; see `resolving_grid` for `step`."""
        both = np.vstack([sos, self._followed])
        notches = np.unique(np.abs(np.angle(roots(both[:, :3]))).round(12))
        spread = (1 - np.cos(np.linspace(0, np.pi, int(2 / step) + 2)[1:-1])) / 2
        parts = [resolving_grid(roots(both[:, 3:]), step), notches, (notches[1:] + notches[:-1]) / 2]
        for low, high in self.edges:
            parts += [low + (high - low) * spread, np.array([low * (1 - 1e-9), low, high, high * (1 + 1e-9)])]
        return np.unique(np.clip(np.concatenate(parts), 0, np.pi))

    def worst(self, sos: np.ndarray) -> tuple[float, float]:
        """The error, which holds between grid points too, and the frequency at which it occurs."""
        frequencies = self.grid(sos, 0.08)
        errors = self.limits(frequencies).errors(magnitude(sos, frequencies))
        padded = np.pad(errors, 1, constant_values=-np.inf)
        peaks = np.flatnonzero(
            (errors >= padded[:-2]) & (errors >= padded[2:]) & (errors >= 0.8 * errors.max())
        )
        peaks = peaks[np.argsort(-errors[peaks], kind="stable")[:200]]
        best = float(errors.max()), float(frequencies[errors.argmax()])
        low, high = frequencies[np.maximum(peaks - 1, 0)], frequencies[np.minimum(peaks + 1, len(errors) - 1)]
        for _ in range(3):
            zoom = np.linspace(low, high, 17, axis=1)
            errors = self.limits(zoom.ravel()).errors(magnitude(sos, zoom.ravel())).reshape(zoom.shape)
            best = max(best, (float(errors.max()), float(zoom.flat[errors.argmax()])))
            rows, top = np.arange(len(zoom)), errors.argmax(axis=1)
            low, high = zoom[rows, np.maximum(top - 1, 0)], zoom[rows, np.minimum(top + 1, 16)]
        return best

    def error(self, sos: np.ndarray) -> float:
        return self.worst(sos)[0]

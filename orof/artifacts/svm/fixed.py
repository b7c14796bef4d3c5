"""The SVM in integers only: its constants, and the golden model of the C.

Each form takes u as Q31 words and gives an int64 decision with `fraction` fraction bits. Scales
come from bounds over every input, so nothing can overflow. Shifts to the right round down.

A Gaussian is 0 beyond its features' reach, so these saturate. A polynomial is not: there, all of u is
halved until it fits, and each lower power as often again as it lacks factors. That scales the whole
sum by a power of two, so an outlier keeps its class and costs the other inputs no precision.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from orof.artifacts.svm.folding import (
    WORD_FRACTION,
    Folded,
    Gaussians,
    Input,
    Monomial,
    Polynomial,
    Powers,
    branches,
)

# 2**-x on [0, 1) is c[0] - x * (c[1] - x * (...)) in Q31, to within 4e-9: a Chebyshev fit.
HALVING_SERIES = (2147483645, 1488521945, 515877823, 119165869, 20572593, 2739202, 234782)
# The low bits of a polynomial's sum, which hold only rounding. They make room to undo the halvings.
SPARE_BITS = 24


@dataclass(frozen=True)
class FixedPolynomial:
    """Horner's rule. Each level has one more fraction bit than the one outside it, so that a sum of
    Q31 products comes back to 32 bits by dropping its low word. The outermost sum keeps all 64."""

    degree: int
    fraction: int
    weights: dict[Monomial, int]

    @classmethod
    def of(cls, form: Polynomial) -> FixedPolynomial:
        bounds = dict.fromkeys(form.weights, 0.0)
        for monomial, weight in form.weights.items():
            for order in range(len(monomial) + 1):
                bounds[monomial[:order]] += abs(weight)
        shift = _shift(max(math.ldexp(bound, len(monomial)) for monomial, bound in bounds.items()), 31)
        weights = {
            monomial: round(math.ldexp(weight, shift + (len(monomial) or 32)))
            for monomial, weight in form.weights.items()
        }
        return cls(form.degree, shift + 32 - SPARE_BITS, weights)

    def total(self, u: np.ndarray, halvings: np.ndarray, monomial: Monomial = ()) -> np.ndarray:
        total = np.zeros(len(u), np.int64)
        if len(monomial) < self.degree:
            for branch in branches(monomial, u.shape[1]):
                total += u[:, branch[-1]] * self.total(u, halvings, branch)
        weight = self.weights[monomial] >> np.minimum(halvings * (self.degree - len(monomial)), 63)
        return weight + (total >> 32 if monomial else total)


@dataclass(frozen=True)
class FixedPowers:
    """Each base is a Q31 fraction of its own bound, and multiplies a 64-bit weight `degree` times."""

    degree: int
    fraction: int
    intercept: int
    weights: np.ndarray
    constants: np.ndarray
    vectors: np.ndarray

    @classmethod
    def of(cls, form: Powers) -> FixedPowers:
        bounds = (np.abs(form.constants) + np.abs(form.vectors).sum(axis=1)) * 1.001
        weights = form.weights * bounds**form.degree
        bounds[bounds == 0] = 1
        shift = _shift(np.abs(weights).sum() + abs(form.intercept), 62)
        return cls(
            form.degree,
            shift - SPARE_BITS,
            round(math.ldexp(form.intercept, shift)),
            _words(weights, shift),
            _words(form.constants / bounds, 31),
            _words(form.vectors / bounds[:, None], 31),
        )

    def total(self, u: np.ndarray, halvings: np.ndarray) -> np.ndarray:
        total = self.intercept >> np.minimum(halvings * self.degree, 63)
        for weight, constant, vector in zip(self.weights, self.constants, self.vectors, strict=True):
            base, term = (constant >> halvings) + (u @ vector >> 31), weight
            for _ in range(self.degree):
                term = (term >> 31) * base + ((term & 0x7FFFFFFF) * base >> 31)
            total += term
        return total


@dataclass(frozen=True)
class FixedGaussians:
    """Distances are exact; a squared one has `distance_fraction` fraction bits."""

    fraction: int
    distance_fraction: int
    intercept: int
    weights: np.ndarray
    gains: np.ndarray
    vectors: np.ndarray

    @classmethod
    def of(cls, form: Gaussians) -> FixedGaussians:
        bits = min(29, (61 - len(form.gains).bit_length()) // 2)  # the sum of squares stays below 2**63
        place = min(max(_shift(max(form.gains.max(), np.abs(form.vectors).max()), bits), 1), 31)
        shift = _shift(np.abs(form.weights).sum() + abs(form.intercept), 31)
        limit = 2.0 ** (bits - place)
        return cls(
            shift + 31,
            2 * place,
            round(math.ldexp(form.intercept, shift + 31)),
            _words(form.weights, shift),
            _words(form.gains.clip(0, limit), place + 1),
            _words(form.vectors.clip(-limit, limit), place),
        )

    def total(self, u: np.ndarray) -> np.ndarray:
        point = u * self.gains >> 32
        total = np.full(len(u), self.intercept, np.int64)
        for weight, vector in zip(self.weights, self.vectors, strict=True):
            total += weight * self._halve(((point - vector) ** 2).sum(axis=1))
        return total

    def _halve(self, distance: np.ndarray) -> np.ndarray:
        """2**-distance in Q31."""
        whole = distance >> self.distance_fraction
        part = distance.astype(np.uint64) << np.uint64(64 - self.distance_fraction) >> np.uint64(32)
        value = np.zeros_like(distance)
        for coefficient in reversed(HALVING_SERIES):
            value = coefficient - (value * part.astype(np.int64) >> 32)
        return value >> np.minimum(whole, 32)


class FixedMachine:
    """Integer features in, integer decisions out."""

    def __init__(self, folded: Folded) -> None:
        self.inputs: tuple[Input, ...] = folded.inputs
        self.form: FixedPolynomial | FixedPowers | FixedGaussians
        if isinstance(folded.form, Polynomial):
            self.form = FixedPolynomial.of(folded.form)
        elif isinstance(folded.form, Powers):
            self.form = FixedPowers.of(folded.form)
        else:
            self.form = FixedGaussians.of(folded.form)
        saturates = isinstance(self.form, FixedGaussians)
        self.limits = [each.limits(each.reach_bits if saturates else WORD_FRACTION) for each in self.inputs]

    def quantise(self, features: np.ndarray) -> np.ndarray:
        """Rows of real features as the int32 words that `decision` takes."""
        scaled = np.ldexp(features, [each.fraction for each in self.inputs])
        return np.rint(scaled).clip(-(2**31), 2**31 - 1).astype(np.int64)

    def decision(self, words: np.ndarray) -> np.ndarray:
        lowest, highest = np.array(self.limits).T
        centred = np.clip(words, lowest, highest) - [each.centre for each in self.inputs]
        u = centred << [WORD_FRACTION - each.reach_bits for each in self.inputs]
        if isinstance(self.form, FixedGaussians):
            return self.form.total(u)
        halvings = np.frexp(np.maximum(u, ~u).max(axis=1) >> WORD_FRACTION)[1].astype(np.int64)
        total = self.form.total(u >> halvings[:, None], halvings)
        return total >> np.maximum(SPARE_BITS - halvings * self.form.degree, 0)


def _shift(bound: float, bits: int) -> int:
    """The largest shift that keeps `bound` below 2**bits, with room for roundings."""
    return bits - math.frexp(bound * 1.001)[1]


def _words(values: np.ndarray, shift: int) -> np.ndarray:
    return np.rint(np.ldexp(values, shift)).astype(np.int64)

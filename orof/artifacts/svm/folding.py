"""A machine rewritten for a small processor: the scaler folded in, and the cheapest form chosen.

Every form reads u = (x - centre) / reach. The centre lies among the support vectors, since precision
counts only near the boundary. A reach is a power of two, so that step is exact in float32 and in
integers; the rest of the scaler moves into the weights.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from orof.artifacts.svm.machine import Machine

Monomial = tuple[int, ...]  # the features that are multiplied, in order; () is the constant

WORD_FRACTION = 31
# Monomials become straight-line C, which compilers take only so much of.
_MOST_MONOMIALS = 6000
# An int32 feature holds this many times the known features' distance from the centre.
_ROOM = 64
# This many kernel widths away, a Gaussian is below 2**-32.
_GAUSSIAN_WIDTHS = 4.75


@dataclass(frozen=True)
class Input:
    """One feature x as an int32: round(x * 2**fraction). Its u is 1 at 2**reach_bits above `centre`."""

    fraction: int
    centre: int
    reach_bits: int

    def limits(self, bits: int) -> tuple[int, int]:
        """The lowest and the highest int32 whose distance from the centre fits `bits` and a sign."""
        reach = 1 << bits
        return max(self.centre - reach, -(2**31)), min(self.centre + reach - 1, 2**31 - 1)

    @property
    def real_centre(self) -> float:
        return math.ldexp(self.centre, -self.fraction)

    @property
    def real_reach(self) -> float:
        return math.ldexp(1, self.reach_bits - self.fraction)


@dataclass(frozen=True)
class Polynomial:
    """The sum of weights[m] * product(u[i] for i in m). At degree 1, one weight vector."""

    degree: int
    weights: dict[Monomial, float]


@dataclass(frozen=True)
class Powers:
    """intercept + the sum over j of weights[j] * (constants[j] + vectors[j] @ u) ** degree."""

    degree: int
    intercept: float
    weights: np.ndarray
    constants: np.ndarray
    vectors: np.ndarray


@dataclass(frozen=True)
class Gaussians:
    """intercept + the sum over j of weights[j] * 2 ** -|gains * u - vectors[j]|²."""

    intercept: float
    weights: np.ndarray
    gains: np.ndarray
    vectors: np.ndarray


@dataclass(frozen=True)
class Folded:
    inputs: tuple[Input, ...]
    form: Polynomial | Powers | Gaussians

    def describe(self) -> str:
        if not isinstance(self.form, Polynomial):
            return f"{len(self.form.weights)} support vectors"
        return "one weight vector" if self.form.degree == 1 else f"{len(self.form.weights)} monomials"


def fold(machine: Machine, fractions: Sequence[int] | None = None) -> Folded:
    """`fractions` are the fraction bits of the integer features; without them, the finest that fit."""
    inputs = tuple(
        _input(centre, reach, farthest, fractions[index] if fractions else None)
        for index, (centre, reach, farthest) in enumerate(_extents(machine).tolist())
    )
    # The scaler's output is middle + span * u.
    middle = (np.array([each.real_centre for each in inputs]) - machine.offset) / machine.scale
    span = np.array([each.real_reach for each in inputs]) / machine.scale
    if machine.kernel == "rbf":
        root = math.sqrt(machine.gamma / math.log(2))
        vectors = root * (machine.vectors - middle)
        return Folded(inputs, Gaussians(machine.intercept, machine.weights, root * span, vectors))
    constants = machine.gamma * machine.vectors @ middle + machine.coef0
    vectors = machine.gamma * machine.vectors * span
    powers = Powers(machine.degree, machine.intercept, machine.weights, constants, vectors)
    monomials = math.comb(machine.feature_count + machine.degree, machine.degree)
    products = len(machine.weights) * (machine.feature_count + machine.degree)
    cheaper = machine.degree == 1 or monomials <= min(products, _MOST_MONOMIALS)
    return Folded(inputs, _expand(powers) if cheaper else powers)


def branches(monomial: Monomial, feature_count: int) -> list[Monomial]:
    """The monomials that Horner's rule nests inside this one."""
    return [(*monomial, index) for index in range(monomial[-1] if monomial else 0, feature_count)]


def _extents(machine: Machine) -> np.ndarray:
    """For each feature: its centre, its reach, and how far from the centre its integer must go."""
    middle = np.median(machine.vectors, axis=0)
    centres, distances = middle * machine.scale + machine.offset, np.abs(machine.vectors - middle)
    known = _levelled(np.maximum(machine.highest - centres, centres - machine.lowest) / machine.scale)
    if machine.kernel == "rbf":
        widths = _GAUSSIAN_WIDTHS / math.sqrt(machine.gamma) if machine.gamma else math.inf
        reaches = farthest = np.minimum(distances.max(axis=0) + widths, known * _ROOM)
    else:
        reaches = _levelled(np.quantile(distances, 0.9, axis=0))
        farthest = np.maximum(known * _ROOM, reaches)
    return np.column_stack([centres, reaches * machine.scale, farthest * machine.scale])


def _levelled(spreads: np.ndarray) -> np.ndarray:
    """A kernel weighs all scaled features alike, so one that hardly varied needs no finer grid."""
    return np.maximum(spreads, spreads.max() / 64 or 1.0)


def _input(centre: float, reach: float, farthest: float, fraction: int | None) -> Input:
    reach_exponent = math.ceil(math.log2(reach))
    if fraction is None:
        fraction = 30 - math.ceil(math.log2(abs(centre) + farthest))
    # Both a whole word and a float32, so that the two arithmetics subtract the same number.
    word = int(np.float32(np.clip(round(math.ldexp(centre, fraction)), -(2**30), 2**30)))
    return Input(fraction, word, min(max(reach_exponent + fraction, 1), WORD_FRACTION))


def _expand(powers: Powers) -> Polynomial:
    weights = {}
    for order in range(powers.degree + 1):
        outer = powers.weights * powers.constants ** (powers.degree - order)
        for monomial in combinations_with_replacement(range(powers.vectors.shape[1]), order):
            repeats = math.prod(map(math.factorial, Counter(monomial).values()))
            ways = math.perm(powers.degree, order) // repeats
            weights[monomial] = ways * math.fsum(outer * powers.vectors[:, list(monomial)].prod(axis=1))
    weights[()] += powers.intercept
    return Polynomial(powers.degree, weights)

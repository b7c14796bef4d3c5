"""Sums and constant products from adders that are no wider than they need be.

On an FPGA an adder costs a LUT for each bit where its operands overlap. A subtraction costs as
much again to invert one operand, unless that operand comes from an adder that feeds nothing else,
whose LUTs can invert for free. The order of each sum is chosen with both in mind.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from amaranth.hdl import Cat, Const, Module, Signal, Value, signed

from orof.filters.adders import adder_graph
from orof.filters.datapath import Term

LUTS_A_LEVEL = 2  # what one adder less on the longest path is worth


@dataclass(frozen=True, eq=False)
class Word:
    """`sign * bits * 2**zeros`, where `-limit <= bits < limit`."""

    bits: Value
    limit: int
    zeros: int = 0
    sign: int = 1
    inverts_freely: bool = False
    depth: int = 0  # adders since the last register

    def scaled(self, term: Term) -> "Word":
        """The term, given its source times the magnitude of its constant."""
        sign = 1 if term.value > 0 else -1
        if term.shift <= 0:
            return replace(self, zeros=-term.shift, sign=sign)
        return replace(
            self, bits=self.bits.shift_right(term.shift), limit=-(-self.limit >> term.shift), sign=sign
        )


def width_of(limit: int) -> int:
    return (limit - 1).bit_length() + 1


def multiples(m: Module, source: Word, constants: Iterable[int], name: str) -> dict[int, Word]:
    """The source times the magnitude of each odd constant, from one shared adder graph."""
    constants = [abs(constant) for constant in constants]
    graph = adder_graph(constants)
    uses = [*constants, *(operand for adder in graph for operand in (adder.shifted, adder.plain))]
    made = {1: source}
    for adder in graph:
        shifted = replace(made[adder.shifted], zeros=adder.shift, sign=adder.shifted_sign)
        plain = replace(made[adder.plain], sign=adder.plain_sign)
        limit = source.limit * adder.value
        product = Signal(signed(width_of(limit)), name=f"{name}_times_{adder.value}")
        # A positive multiple has its source's sign, so that bit needs no logic.
        m.d.comb += product.eq(Cat(_add(shifted, plain, 1, len(product) - 1), source.bits[-1]))
        depth = max(shifted.depth, plain.depth) + 1
        made[adder.value] = Word(product, limit, inverts_freely=uses.count(adder.value) == 1, depth=depth)
    return made


def total(m: Module, words: Sequence[Word], width: int, name: str, *, positive: bool) -> Word:
    """The sum modulo 2**width, in the cheapest order. Unless `positive`, it may come with either sign."""
    if positive and all(word.sign < 0 for word in words):
        words = [*words, Word(Const(0, signed(1)), 1, zeros=min(word.zeros for word in words))]

    def outline(group: int, sign: int, depth: int) -> Word:
        members = [word for index, word in enumerate(words) if group >> index & 1]
        zeros = min(word.zeros for word in members)
        limit = sum(word.limit << word.zeros - zeros for word in members)
        return Word(Const(0), min(limit, 1 << max(width - zeros - 1, 0)), zeros, sign, True, depth)

    @cache
    def plans(group: int) -> dict[int, _Plan]:
        """For each sign that the sum of a set of words can have, the best way to it."""
        if group.bit_count() == 1:
            word = words[group.bit_length() - 1]
            return {word.sign: _Plan(word, 0)}
        best: dict[int, _Plan] = {}
        part = group
        while part := (part - 1) & group:
            for first in plans(part).values():
                for second in plans(group ^ part).values():
                    word = outline(group, first.word.sign, max(first.word.depth, second.word.depth) + 1)
                    luts = first.luts + second.luts + _cost(first.word, second.word, word)
                    plan = _Plan(word, luts, (first, second))
                    best[word.sign] = min(best.get(word.sign, plan), plan, key=_Plan.merit)
        return best

    def build(plan: _Plan) -> Word:
        if not plan.parts:
            return plan.word
        first, second = map(build, plan.parts)
        bits = Signal(signed(width_of(plan.word.limit)), name=f"{name}_sum")
        m.d.comb += bits.eq(_add(first, second, plan.word.sign, len(bits)))
        return replace(plan.word, bits=bits)

    options = plans((1 << len(words)) - 1)
    return build(options[1] if positive else min(options.values(), key=_Plan.merit))


@dataclass(frozen=True)
class _Plan:
    word: Word
    luts: int
    parts: tuple["_Plan", ...] = ()

    def merit(self) -> int:
        return self.luts + LUTS_A_LEVEL * self.word.depth


def _cost(added: Word, other: Word, result: Word) -> int:
    """LUTs for `added ± other`."""
    subtracts = other.sign != added.sign
    passed = (other.zeros if subtracts else max(added.zeros, other.zeros)) - result.zeros
    inverters = min(0 if word.inverts_freely else width_of(word.limit) for word in (added, other))
    return max(width_of(result.limit) - passed, 0) + inverters * subtracts


def _add(first: Word, second: Word, sign: int, width: int) -> Value:
    """The low `width` bits of `sign * (first + second)`, above the zeros that both have."""
    zeros = min(first.zeros, second.zeros)
    added, other = sorted((first, second), key=lambda word: (word.sign != sign, word.zeros))
    passed = min(other.zeros - zeros, width)  # below the other operand's lowest bit there is nothing to add
    whole = _extended(added.bits.shift_left(added.zeros - zeros), width)
    a, b = whole[passed:], _extended(other.bits, width - passed)
    if other.sign == sign:
        upper = _adder(a, b, 0)
    elif other.inverts_freely or not (added.inverts_freely or len(added.bits) < len(other.bits)):
        upper = _adder(a, ~b, 1)
    else:
        upper = ~_adder(~a, b, 0)
    return Cat(whole[:passed], upper)


def _adder(a: Value, b: Value, carry: int) -> Value:
    """With its carry as an extra bit: Yosys would merge plain sums into a larger carry-save tree."""
    return (Cat(Const(carry, 1), a) + Cat(Const(carry, 1), b))[1 : len(a) + 1]


def _extended(bits: Value, width: int) -> Value:
    return Cat(bits, bits[-1].replicate(max(width - len(bits), 0)))[:width]

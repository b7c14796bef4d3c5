"""Sums and constant products from adders that are no wider than they need be.

On an FPGA an adder costs a LUT for each bit where its operands overlap; lower bits pass by.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from orof.filters.adders import adder_graph
from orof.filters.datapath import Term
from orof_hdl.filter.netlist import Bits, Netlist

LUTS_A_LEVEL = 2  # what one adder less on the longest path is worth


@dataclass(frozen=True, eq=False)
class Word:
    """`sign * bits * 2**zeros`, where `-limit <= bits < limit`."""

    bits: Bits
    limit: int
    zeros: int = 0
    sign: int = 1
    inverts_freely: bool = False  # no other reader cares which way round its bits are
    depth: int = 0  # adders since the last register

    def scaled(self, term: Term) -> "Word":
        """The term, given its source times the magnitude of its constant."""
        sign = 1 if term.value > 0 else -1
        if term.shift <= 0:
            return replace(self, zeros=-term.shift, sign=sign)
        return replace(
            self,
            bits=self.bits[term.shift :] or self.bits[-1:],
            limit=-(-self.limit >> term.shift),
            sign=sign,
        )


def width_of(limit: int) -> int:
    return (limit - 1).bit_length() + 1


def multiples(netlist: Netlist, source: Word, constants: Iterable[int], name: str) -> dict[int, Word]:
    """The source times the magnitude of each odd constant, from one shared adder graph."""
    constants = [abs(constant) for constant in constants]
    graph = adder_graph(constants)
    uses = [*constants, *(operand for adder in graph for operand in (adder.shifted, adder.plain))]
    made = {1: source}
    for adder in graph:
        shifted = replace(made[adder.shifted], zeros=adder.shift, sign=adder.shifted_sign)
        plain = replace(made[adder.plain], sign=adder.plain_sign)
        limit = source.limit * adder.value
        # A positive multiple has its source's sign, so that bit needs no logic.
        product = _add(netlist, shifted, plain, 1, width_of(limit) - 1, f"{name}_times_{adder.value}")
        product += source.bits[-1:]
        depth = max(shifted.depth, plain.depth) + 1
        made[adder.value] = Word(product, limit, inverts_freely=uses.count(adder.value) == 1, depth=depth)
    return made


def total(netlist: Netlist, words: Sequence[Word], width: int, name: str, *, positive: bool) -> Word:
    """The sum modulo 2**width, in the cheapest order. Unless `positive`, it may come with either sign."""
    if positive and all(word.sign < 0 for word in words):
        words = [*words, Word((netlist.zero,), 1, zeros=min(word.zeros for word in words))]

    def outline(group: int, sign: int, depth: int) -> Word:
        members = [word for index, word in enumerate(words) if group >> index & 1]
        zeros = min(word.zeros for word in members)
        limit = sum(word.limit << word.zeros - zeros for word in members)
        return Word((), min(limit, 1 << max(width - zeros - 1, 0)), zeros, sign, True, depth)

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
        bits = _add(netlist, first, second, plan.word.sign, width_of(plan.word.limit), f"{name}_sum")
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


def _add(netlist: Netlist, first: Word, second: Word, sign: int, width: int, name: str) -> Bits:
    """The low `width` bits of `sign * (first + second)`, above the zeros that both have."""
    zeros = min(first.zeros, second.zeros)
    added, other = sorted((first, second), key=lambda word: (word.sign != sign, word.zeros))
    passed = min(other.zeros - zeros, width)  # below the other operand's lowest bit there is nothing to add
    whole = extended((netlist.zero,) * (added.zeros - zeros) + added.bits, width)
    if passed == width:
        return whole
    upper = netlist.add(
        whole[passed:], extended(other.bits, width - passed), name, subtracts=other.sign != sign
    )
    return whole[:passed] + upper


def extended(bits: Bits, width: int) -> Bits:
    return (bits + bits[-1:] * width)[:width]

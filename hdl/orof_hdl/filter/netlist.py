"""Adders and pipeline registers, with as few inverters between them as can be found.

An iCE40's carry chain takes its operands as they come, so `a - b` needs a LUT for each bit of `~b`.
But the LUTs that make a sum can invert it for free, and every adder has a mirror image:

    a + b = ~(~a + ~b + 1)        a - b = a + ~b + 1 = ~(~a + b)

A bit costs an inverter only if its readers want it both ways. Which adders and registers to mirror
is found by annealing, with a fixed seed.
"""

import itertools
import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Signal, Value

SWEEPS = 300
FIXED = -1  # in place of an element's number: a reader or source that cannot be mirrored

Bit = tuple[int, int]  # a signal's number and a position in it
Bits = tuple[Bit, ...]  # lowest first


@dataclass(frozen=True)
class _Element:
    output: Signal
    a: Bits
    b: Bits | None = None  # None in a register
    subtracts: bool = False


class Netlist:
    def __init__(self) -> None:
        self._signals: list[Value] = [Const(0, 1)]
        self._elements: list[_Element] = []
        # For each bit, who wants it: (element, whether inverted unless that element is mirrored).
        self._wishes: dict[Bit, set[tuple[int, bool]]] = defaultdict(set)
        self.zero: Bit = (0, 0)

    def source(self, value: Value) -> Bits:
        return self._wish(self._bits_of(value), FIXED)

    def sink(self, bits: Bits) -> Value:
        return self.value(self._wish(bits, FIXED))

    def add(self, a: Bits, b: Bits, name: str, *, subtracts: bool) -> Bits:
        """`a + b` or `a - b`, all three of one width."""
        number = len(self._elements)
        output = Signal(len(a), name=name)
        self._elements.append(
            _Element(output, self._wish(a, number), self._wish(b, number, subtracts), subtracts)
        )
        return self._bits_of(output)

    def register(self, bits: Bits, name: str) -> Bits:
        number = len(self._elements)
        output = Signal(len(bits), name=name)
        self._elements.append(_Element(output, self._wish(bits, number)))
        return self._wish(self._bits_of(output), number)

    def value(self, bits: Bits) -> Value:
        """For a look in a waveform; logic reads through `sink`."""
        parts = []
        for (signal, _), run in itertools.groupby(
            enumerate(bits), lambda each: (each[1][0], each[1][1] - each[0])
        ):
            positions = [position for _, (_, position) in run]
            parts.append(self._signals[signal][positions[0] : positions[-1] + 1])
        return Cat(parts)

    def build(self, m: Module, enable: Value) -> None:
        for element, mirrored in zip(self._elements, self._mirrors(), strict=True):
            a = _inverted_if(mirrored, self.value(element.a))
            if element.b is None:
                result = Signal(len(a), name=f"{element.output.name}_held", reset_less=True)
                with m.If(enable):
                    m.d.sync += result.eq(a)
            else:
                b = _inverted_if(mirrored != element.subtracts, self.value(element.b))
                # The carry as an extra bit also keeps Yosys from merging adders into a carry-save tree.
                carry = Const(mirrored != element.subtracts, 1)
                result = (Cat(carry, a) + Cat(carry, b))[1:]
            m.d.comb += element.output.eq(_inverted_if(mirrored, result))

    def _bits_of(self, value: Value) -> Bits:
        self._signals.append(value)
        return tuple((len(self._signals) - 1, position) for position in range(len(value)))

    def _wish(self, bits: Bits, element: int, inverted: bool = False) -> Bits:
        for bit in bits:
            if bit != self.zero:
                self._wishes[bit].add((element, inverted))
        return bits

    def _mirrors(self) -> list[bool]:
        groups = Counter(frozenset(wishes) for wishes in self._wishes.values() if len(wishes) > 1)
        touching = defaultdict(list)
        for wishes, bits in groups.items():
            for element in {element for element, _ in wishes}:
                touching[element].append((wishes, bits))
        mirrored = [False] * (len(self._elements) + 1)  # the last stands for FIXED

        def inverters(element: int) -> int:
            return sum(
                bits * (len({mirrored[reader] != inverted for reader, inverted in wishes}) - 1)
                for wishes, bits in touching[element]
            )

        chance = random.Random(0)
        best, cost, lowest = mirrored.copy(), 0, 0
        for sweep in range(SWEEPS):
            temperature = max(groups.values(), default=1) / 2 * (1 - sweep / SWEEPS) ** 2
            for element in range(len(self._elements)):
                before = inverters(element)
                mirrored[element] ^= True
                change = inverters(element) - before
                # This rule accepts a change of 0 half of the time, so that plateaus are explored.
                if chance.random() * (1 + math.exp(min(change / temperature, 50))) >= 1:
                    mirrored[element] ^= True
                elif (cost := cost + change) < lowest:
                    best, lowest = mirrored.copy(), cost
        return best[:-1]


def _inverted_if(condition: bool, value: Value) -> Value:
    return ~value if condition else value

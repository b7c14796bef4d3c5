"""Medians and quantiles, without sorting."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, signed

from orof_hdl.detector.units.base import TableUnit


def select_cycles(count: int) -> int:
    return count * (count + 4) + 2


class Selector(TableUnit):
    """Of the first `a` entries, the one that has `b` others before it in rising order.

    It tries each in turn, and counts those before it; of two equal ones, the earlier comes first.
    """

    def __init__(self, width: int, entries: int) -> None:
        self.cycles, word = select_cycles(entries), signed(width)
        super().__init__(range(entries + 1), range(entries), word, entry=word, entries=entries)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        port = self.table(m).read_port()
        candidate, before = Signal.like(self.index), Signal.like(self.index)
        other, earlier, comparing, precedes = Signal.like(self.a), Signal(), Signal(), Signal()

        m.d.comb += port.addr.eq(other)
        m.d.sync += [
            self.done.eq(0),
            comparing.eq(0),
            earlier.eq(other < candidate),
            precedes.eq(comparing & (Cat(~earlier, port.data).as_signed() < Cat(1, self.result).as_signed())),
            before.eq(before + precedes),
        ]
        with m.FSM():
            with m.State("idle"), m.If(self.start):
                m.d.sync += [candidate.eq(0), other.eq(0)]
                m.next = "fetch"
            with m.State("fetch"):
                m.d.comb += port.addr.eq(candidate)
                m.d.sync += before.eq(0)
                m.next = "take"
            with m.State("take"):
                m.d.sync += [self.result.eq(port.data), other.eq(1), comparing.eq(1)]
                m.next = "compare"
            with m.State("compare"):
                with m.If(other == self.a):
                    m.next = "settle"
                with m.Else():
                    m.d.sync += [other.eq(other + 1), comparing.eq(1)]
            with m.State("settle"):
                m.next = "judge"
            with m.State("judge"):
                m.d.sync += [candidate.eq(candidate + 1), other.eq(0), self.done.eq(before == self.b)]
                m.next = "fetch"
                with m.If(before == self.b):
                    m.next = "idle"
        return m

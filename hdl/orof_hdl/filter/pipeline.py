"""The stages of the parallel filter: its products, sums and states."""

from collections import defaultdict
from dataclasses import dataclass, replace

from amaranth.hdl import Cat, Module, Signal, Value, signed
from amaranth.lib import memory

from orof.filters.datapath import INPUT, Datapath, Term
from orof_hdl.filter.arithmetic import Word, extended, multiples, total, width_of
from orof_hdl.filter.netlist import Bits, Netlist
from orof_hdl.verilog import NO_COLLISIONS


@dataclass(frozen=True)
class Tag:
    """What travels with a sample."""

    valid: Value
    channel: Value
    fresh: Value  # it is its channel's first since the reset


class Pipeline:
    """Builds into `m` a pipeline that moves as one, on clocks where `advance` is high."""

    def __init__(
        self,
        m: Module,
        advance: Value,
        datapath: Datapath,
        stages: dict[str, int],
        multiplied: frozenset[tuple[str, int]],
    ) -> None:
        self.m, self.advance, self.datapath = m, advance, datapath
        self.stages, self.multiplied = stages, multiplied
        self.netlist = Netlist()
        self.arrivals: dict[tuple[str, int], list[Word]] = defaultdict(list)  # terms, by node and stage

    def register(self, value: Value, name: str, *, reset: bool = False) -> Signal:
        held = Signal(value.shape(), name=name, reset_less=not reset)
        with self.m.If(self.advance):
            self.m.d.sync += held.eq(value)
        return held

    def next_tag(self, tag: Tag, stage: int) -> Tag:
        return Tag(
            self.register(tag.valid, f"valid_{stage}", reset=True),
            self.register(tag.channel, f"channel_{stage}"),
            self.register(tag.fresh, f"fresh_{stage}"),
        )

    def result(self, sample: Value, tags: list[Tag]) -> Value:
        """Build every node in its own stage, and return the last."""
        m, netlist = self.m, self.netlist
        states = {
            node.name: Signal(signed(node.width), name=f"{node.name}_previous")
            for node in self.datapath.states
        }
        self.spread(INPUT, netlist.source(sample), delayed=False)
        for name, state in states.items():
            self.spread(name, netlist.source(state), delayed=True)
        for node in self.datapath.nodes:
            last = self.stages[node.name]
            for stage in range(last):
                if words := self.arrivals[node.name, stage]:
                    early = total(netlist, words, node.width, node.name, positive=False)
                    held = netlist.register(early.bits, f"{node.name}_early")
                    self.arrivals[node.name, stage + 1].append(replace(early, bits=held, depth=0))
            whole = total(netlist, self.arrivals[node.name, last], node.width, node.name, positive=True)
            bits = extended((netlist.zero,) * whole.zeros + whole.bits, node.width)
            self.spread(node.name, bits, delayed=False, depth=whole.depth)
            value = Signal(signed(node.width), name=node.name)
            read = node.name in states or node is self.datapath.result
            m.d.comb += value.eq(netlist.sink(bits) if read else netlist.value(bits))
            if node.name in states:
                self.keep(states[node.name], value, tags[last - 1], tags[last])
        netlist.build(m, self.advance)
        return value

    def spread(self, name: str, bits: Bits, *, delayed: bool, depth: int = 0) -> None:
        """Make all the terms that read a signal, for their nodes to collect."""
        stage = self.stages[name]
        on_adders: list[tuple[str, Term]] = []
        on_dsp: list[tuple[str, Term]] = []
        for node in self.datapath.nodes:
            for term in node.terms:
                if (term.source, term.delayed) == (name, delayed):
                    multiplied = (name, abs(term.value)) in self.multiplied and self.stages[node.name] > stage
                    (on_dsp if multiplied else on_adders).append((node.name, term))
        source = Word(bits, self.datapath.signals[name].bound + 1, depth=depth)
        products = multiples(self.netlist, source, [term.value for _, term in on_adders], name)
        for target, term in on_adders:
            self.arrivals[target, stage].append(products[abs(term.value)].scaled(term))
        products = self.dsp_multiples(source, {abs(term.value) for _, term in on_dsp}, name)
        for target, term in on_dsp:
            self.arrivals[target, stage + 2].append(products[abs(term.value)].scaled(term))

    def dsp_multiples(self, source: Word, constants: set[int], name: str) -> dict[int, Word]:
        """Products that come two clocks later: a multiplier is timed, and fast, only between registers."""
        if not constants:
            return {}
        factor = self.register(self.netlist.sink(source.bits).as_signed(), f"{name}_factor")
        products = {}
        for constant in sorted(constants):
            limit = source.limit * constant
            product = self.register((factor * constant)[: width_of(limit)], f"{name}_times_{constant}")
            products[constant] = Word(self.netlist.source(product), limit)
        return products

    def keep(self, state: Signal, value: Value, before: Tag, tag: Tag) -> None:
        """Drive `state` with the value that the channel's last sample left."""
        m = self.m
        if not len(tag.channel):
            with m.If(self.advance & tag.valid):
                m.d.sync += state.eq(value)
            return
        # RAM has no reset. A channel's first sample reads the upper half, which is never written.
        ram = memory.Memory(shape=state.shape(), depth=2 << len(tag.channel), init=[], attrs=NO_COLLISIONS)
        m.submodules[f"{state.name}_ram"] = ram
        read = ram.read_port()
        write = ram.write_port()
        m.d.comb += [
            read.addr.eq(Cat(before.channel, before.fresh)),
            read.en.eq(self.advance),
            write.addr.eq(tag.channel),
            write.data.eq(value),
            write.en.eq(self.advance & tag.valid),
            state.eq(read.data),
        ]

"""The filter as a pipeline that takes one sample on every clock."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value, signed
from amaranth.lib import memory

from orof.filters.adders import adder_graph
from orof.filters.datapath import INPUT, Datapath, Node, Term
from orof_hdl.filter.arithmetic import Word, multiples, total, width_of
from orof_hdl.filter.base import FilterComponent, saturate
from orof_hdl.streams import id_bits

DSP_BITS = 16  # of both factors, on the iCE40; other families have more


class ParallelFilter(FilterComponent):
    """A pipeline stage for each section, with its own shifts and adds.

    A term is computed in the stage of its source, so that all multiples of a signal share one adder
    graph. Up to `dsp_blocks` multipliers of 16 by 16 bits take over the dearest products between
    sections; those inside a section must be done within the clock, with no time for a block's registers.
    `i.ready` follows `o.ready` without a register.
    """

    architecture = "parallel"
    cycles_per_sample = 1
    startup = 0

    def __init__(self, datapath: Datapath, *, channels: int = 1, dsp_blocks: int = 0) -> None:
        super().__init__(datapath, channels=channels)
        sections = _sections(datapath)
        self.multiplied = _dsp_products(datapath, sections, dsp_blocks)
        # A multiplier has a stage to itself.
        self._stages = {name: section * (2 if self.multiplied else 1) for name, section in sections.items()}
        self.latency = self._stages[datapath.result.name] + 1

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        advance = Signal()
        m.d.comb += [advance.eq(~self.o.valid | self.o.ready), self.i.ready.eq(advance)]
        pipeline = _Pipeline(m, advance, self.datapath, self._stages, self.multiplied)

        fresh = Signal()
        if self.channels > 1:  # RAM has no reset, so a channel's first sample says that its state is 0
            seen = Signal(1 << id_bits(self.channels))
            m.d.comb += fresh.eq(~seen.bit_select(self.i.payload.id, 1))
            with m.If(self.i.valid & advance):
                m.d.sync += seen.bit_select(self.i.payload.id, 1).eq(1)
        tags = [_Tag(self.i.valid, self.i.payload.id, fresh)]
        for stage in range(1, self.latency):
            tags.append(pipeline.next_tag(tags[-1], stage))

        values = pipeline.nodes(self.i.payload.data, tags)
        result = self.datapath.result
        value = values[result.name]
        rounded = Signal(signed(max(result.width - result.fraction, 1)))
        m.d.comb += rounded.eq(value.shift_right(result.fraction) + value.shift_right(result.fraction - 1)[0])
        output = saturate(m, rounded, self.datapath.output_bits)
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(tags[-1].valid),
                self.o.payload.id.eq(tags[-1].channel),
                self.o.payload.data.eq(output),
            ]
        return m


def _sections(datapath: Datapath) -> dict[str, int]:
    """Number the runs of nodes that delayed terms tie together; the input is 0."""
    order = {name: index for index, name in enumerate(datapath.signals)}
    ties = [
        sorted((order[node.name], order[term.source]))
        for node in datapath.nodes
        for term in node.terms
        if term.delayed
    ]
    sections, section = {INPUT: 0}, 0
    for node in datapath.nodes:
        section += not any(first < order[node.name] <= last for first, last in ties)
        sections[node.name] = section
    return sections


def _dsp_products(datapath: Datapath, sections: dict[str, int], blocks: int) -> frozenset[tuple[str, int]]:
    """The (source, constant) pairs that go to multipliers: most adders saved for each block first."""

    def pieces(source: str, constant: int) -> int:
        # Synthesis spends a bit of each piece but the top one on a sign.
        widths = (datapath.signals[source].width, constant.bit_length() + 1)
        first, second = (max(-(-(width - 1) // (DSP_BITS - 1)), 1) for width in widths)
        return first * second

    candidates = {
        (term.source, abs(term.value))
        for node in datapath.nodes
        for term in node.terms
        if sections[term.source] < sections[node.name] and abs(term.value) > 1
    }
    chosen = set()
    for product in sorted(candidates, key=lambda each: (-len(adder_graph([each[1]])) / pieces(*each), each)):
        if pieces(*product) <= blocks:
            blocks -= pieces(*product)
            chosen.add(product)
    return frozenset(chosen)


@dataclass(frozen=True)
class _Tag:
    """What travels with a sample."""

    valid: Value
    channel: Value
    fresh: Value


class _Pipeline:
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

    def register(self, value: Value, name: str, *, reset: bool = False) -> Signal:
        held = Signal(value.shape(), name=name, reset_less=not reset)
        with self.m.If(self.advance):
            self.m.d.sync += held.eq(value)
        return held

    def next_tag(self, tag: _Tag, stage: int) -> _Tag:
        return _Tag(
            self.register(tag.valid, f"valid_{stage}", reset=True),
            self.register(tag.channel, f"channel_{stage}"),
            self.register(tag.fresh, f"fresh_{stage}"),
        )

    def nodes(self, sample: Value, tags: list[_Tag]) -> dict[str, Value]:
        """Every signal's value, in its own stage."""
        m, signals = self.m, self.datapath.signals
        values: dict[str, Value] = {INPUT: sample}
        values |= {node.name: Signal(signed(node.width), name=node.name) for node in self.datapath.nodes}
        readers = defaultdict(list)
        for node in self.datapath.nodes:
            for term in node.terms:
                readers[term.source, term.delayed].append((node.name, term))

        arrivals: dict[tuple[str, int], list[Word]] = defaultdict(list)  # by node and stage
        for (name, delayed), terms in readers.items():
            stage, value = self.stages[name], values[name]
            if delayed:
                value = self.previous(signals[name], value, tags[stage - 1], tags[stage])
            on_dsp = [
                (target, term)
                for target, term in terms
                if (name, abs(term.value)) in self.multiplied and self.stages[target] > stage
            ]
            on_adders = [each for each in terms if each not in on_dsp]
            source = Word(value, signals[name].bound + 1, depth=int(not delayed and name != INPUT))
            products = multiples(
                m, source, [term.value for _, term in on_adders], name + "_previous" * delayed
            )
            for target, term in on_adders:
                arrivals[target, stage].append(products[abs(term.value)].scaled(term))
            products = self.dsp_multiples(source, [term for _, term in on_dsp], name)
            for target, term in on_dsp:
                arrivals[target, stage + 2].append(products[abs(term.value)].scaled(term))

        for node in self.datapath.nodes:
            for stage in range(self.stages[node.name]):
                if words := arrivals[node.name, stage]:
                    early = total(m, words, node.width, node.name, positive=False)
                    arrivals[node.name, stage + 1].append(self.delay(early, f"{node.name}_early"))
            whole = total(
                m, arrivals[node.name, self.stages[node.name]], node.width, node.name, positive=True
            )
            m.d.comb += values[node.name].eq(whole.bits.shift_left(whole.zeros))
        return values

    def delay(self, word: Word, name: str) -> Word:
        if word.sign < 0 and word.inverts_freely:  # kept inverted, as the subtraction will want it
            return replace(word, bits=~self.register(~word.bits, name), depth=0)
        return replace(word, bits=self.register(word.bits, name), inverts_freely=False, depth=0)

    def dsp_multiples(self, source: Word, terms: list[Term], name: str) -> dict[int, Word]:
        """Products that come two clocks later: a multiplier is timed, and fast, only between registers."""
        if not terms:
            return {}
        factor = self.register(source.bits, f"{name}_factor")
        products = {}
        for constant in sorted({abs(term.value) for term in terms}):
            limit = source.limit * constant
            product = (factor * constant)[: width_of(limit)].as_signed()
            products[constant] = Word(self.register(product, f"{name}_times_{constant}"), limit)
        return products

    def previous(self, node: Node, value: Value, before: _Tag, tag: _Tag) -> Value:
        """A state as the channel's last sample left it."""
        m = self.m
        state = Signal(signed(node.width), name=f"{node.name}_previous")
        if not len(tag.channel):
            with m.If(self.advance & tag.valid):
                m.d.sync += state.eq(value)
            return state
        ram = memory.Memory(shape=state.shape(), depth=1 << len(tag.channel), init=[])
        m.submodules[f"{node.name}_ram"] = ram
        write = ram.write_port()
        read = ram.read_port(transparent_for=[write])
        m.d.comb += [
            read.addr.eq(before.channel),
            read.en.eq(self.advance),
            write.addr.eq(tag.channel),
            write.data.eq(value),
            write.en.eq(self.advance & tag.valid),
            state.eq(Mux(tag.fresh, 0, read.data)),
        ]
        return state

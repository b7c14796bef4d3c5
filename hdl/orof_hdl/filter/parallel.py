"""The filter as a pipeline that takes one sample on every clock."""

from dataclasses import replace
from typing import Any

from amaranth.hdl import Const, Module, Signal, Value, signed

from orof.filters.adders import adder_graph
from orof.filters.datapath import INPUT, Datapath, Node
from orof_hdl.filter.base import FilterComponent, saturate
from orof_hdl.filter.pipeline import Pipeline, Tag
from orof_hdl.streams import id_bits

DSP_BITS = 16  # of both factors, on the iCE40; other families have more


class ParallelFilter(FilterComponent):
    """A pipeline stage for each section, with its own shifts and adds.

    A term is computed in the stage of its source, so that all multiples of a signal share one adder
    graph. Up to `dsp_blocks` multipliers of 16 by 16 bits take over the dearest products between
    sections; those inside a section must be done within the clock, with no time for a block's registers.
    `i.ready` follows `o.ready` without a register. Of several channels, one that comes twice in a row
    waits a clock.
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
        channel = self.i.payload.id
        m.d.comb += advance.eq(~self.o.valid | self.o.ready)
        pipeline = Pipeline(m, advance, _without_negations(self.datapath), self._stages, self.multiplied)

        enters = Signal()
        fresh = Signal()
        tags = [Tag(enters, channel, fresh)]
        for stage in range(1, self.latency):
            tags.append(pipeline.next_tag(tags[-1], stage))
        repeats: Value = Const(0)
        if self.channels > 1:
            # Waiting a clock for the state to be written saves a bypass of one LUT for each of its bits.
            repeats = self.i.valid & tags[1].valid & (tags[1].channel == channel)
            seen = Signal(1 << id_bits(self.channels))
            m.d.comb += fresh.eq(~seen.bit_select(channel, 1))
            with m.If(enters & advance):
                m.d.sync += seen.bit_select(channel, 1).eq(1)
        m.d.comb += [enters.eq(self.i.valid & ~repeats), self.i.ready.eq(advance & ~repeats)]

        result, value = self.datapath.result, pipeline.result(self.i.payload.data, tags)
        rounded = Signal(signed(max(result.width - result.fraction, 1)))
        m.d.comb += rounded.eq(value.shift_right(result.fraction) + value.shift_right(result.fraction - 1)[0])
        output = pipeline.register(saturate(m, rounded, self.datapath.output_bits), "saturated")
        m.d.comb += [
            self.o.valid.eq(pipeline.register(tags[-1].valid, "valid_out", reset=True)),
            self.o.payload.id.eq(pipeline.register(tags[-1].channel, "channel_out")),
            self.o.payload.data.eq(output),
        ]
        return m


def _without_negations(datapath: Datapath) -> Datapath:
    """Hold a node negated where all its terms are negative, which would take an adder just for the sign.

    Its readers then flip their signs, so none of them may floor.
    """
    nodes = datapath.nodes

    def flipped(node: Node, name: str) -> Node:
        signs = [-1 if (node.name == name) != (term.source == name) else 1 for term in node.terms]
        return replace(
            node, terms=tuple(replace(t, value=s * t.value) for s, t in zip(signs, node.terms, strict=True))
        )

    floored = {term.source for node in nodes for term in node.terms if term.shift > 0}
    free = [node.name for node in nodes[:-1] if node.name not in floored]
    while stuck := [
        node.name for node in nodes if node.name in free and all(t.value < 0 for t in node.terms)
    ]:
        nodes = tuple(flipped(node, stuck[0]) for node in nodes)
        free.remove(stuck[0])
    return replace(datapath, nodes=nodes)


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

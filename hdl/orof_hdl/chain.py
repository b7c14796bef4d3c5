"""The whole FPGA chain: the filter, then the detector and cleaner."""

from typing import TYPE_CHECKING, Any

from amaranth.hdl import Module
from amaranth.lib import stream, wiring

from orof_hdl.filter.choice import create_filter
from orof_hdl.streams import for_reference

if TYPE_CHECKING:
    from orof.design import Design


def stages_of(design: "Design") -> dict[str, Any]:
    """A design's components, in order: `filter`, and perhaps `detector`."""
    stages: dict[str, Any] = {"filter": for_reference(create_filter(design))}
    if design.detector is not None:
        from orof_hdl.detector import Detector

        stages["detector"] = for_reference(Detector(design))
    return stages


class Chain(wiring.Component):
    """All of a design's hardware as one Amaranth component, with the sample streams `i` and `o`.

    Without a detector that is the filter alone. With one, channels must come in turn, from 0.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, design: "Design") -> None:
        self._stages = stages_of(design)
        stages = list(self._stages.values())
        self.latency: int = sum(stage.latency for stage in stages)
        super().__init__({"i": stages[0].signature.members["i"], "o": stages[-1].signature.members["o"]})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        source = wiring.flipped(self.i)
        for name, stage in self._stages.items():
            m.submodules[name] = stage
            wiring.connect(m, source, stage.i)
            source = stage.o
        wiring.connect(m, source, wiring.flipped(self.o))
        return m

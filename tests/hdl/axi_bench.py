"""cocotbext-axi at a module's ports, with none of our own drivers. Run by test_axi.py."""

import itertools
import json
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def streams_with_pauses(dut):
    chance = random.Random(0)
    beats = json.loads(Path("inputs.json").read_text())
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst, byte_lanes=1)
    for side in (source, sink):
        bursts = ([chance.random() < 0.4] * chance.choice([1, 1, 2, 5, 90]) for _ in itertools.count())
        side.set_pause_generator(itertools.chain.from_iterable(bursts))
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    for data, channel in beats:
        await source.send(AxiStreamFrame([data], tid=channel))
    frames = [await sink.recv() for _ in beats]
    await ClockCycles(dut.clk, 300)
    assert sink.empty()
    Path("outputs.json").write_text(json.dumps([[frame.tdata[0], frame.tid] for frame in frames]))

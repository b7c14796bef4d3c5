"""The filter on one accumulator, which all channels and sections share."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, memory

from orof.filters.datapath import Datapath
from orof_hdl.filter.base import FilterComponent, saturate
from orof_hdl.filter.microcode import Action, Operand, Shift, assemble
from orof_hdl.streams import id_bits
from orof_hdl.verilog import NO_COLLISIONS


class SerialFilter(FilterComponent):
    """One adder, a program in ROM and the state in RAM: four LUTs for each bit of the widest word.

    Order and channel count cost memory and clocks, not logic. After a reset it clears its RAM.
    """

    architecture = "serial"

    def __init__(self, datapath: Datapath, *, channels: int = 1) -> None:
        super().__init__(datapath, channels=channels)
        self._program = assemble(datapath)
        self.latency = self.cycles_per_sample = len(self._program.sample)
        self.startup = 1 + (len(self._program.clearing) << id_bits(channels))

    def _rom(self) -> memory.Memory:
        program = self._program
        steps = program.clearing + program.sample
        slot = range(program.slots)
        fields = {
            "shift": Shift,
            "operand": Operand,
            "carry": 1,
            "action": Action,
            "write": slot,
            "read": slot,
        }
        words = [
            {
                "shift": step.shift,
                "operand": step.operand,
                "carry": step.increment or step.operand is Operand.SUBTRACT,
                "action": step.action,
                "write": step.slot if step.action is Action.STORE else 0,
                "read": following.slot if following.reads else 0,  # the RAM answers a clock later
            }
            for step, following in zip(steps, steps[1:] + steps[:1], strict=True)
        ]
        return memory.Memory(
            shape=data.StructLayout(fields), depth=len(words), init=words, attrs={"rom_style": "block"}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        program, width = self._program, self._program.width
        m.submodules.steps = rom = self._rom()
        m.submodules.state = ram = memory.Memory(
            shape=signed(width),
            depth=program.slots << id_bits(self.channels),
            init=[],
            attrs={"ram_style": "block", **NO_COLLISIONS},
        )
        fetch = rom.read_port()
        read = ram.read_port()
        write = ram.write_port()
        step = fetch.data

        running = Signal()  # low for the clock after a reset, while step 0 is fetched
        counter = Signal(range(rom.depth), reset_less=True)
        channel = Signal(id_bits(self.channels))
        advance = Signal()
        takes, emits = step.operand == Operand.SAMPLE, step.action == Action.EMIT
        loops, stores = step.action == Action.NEXT_CHANNEL, step.action == Action.STORE
        m.d.comb += [
            self.i.ready.eq(running & takes),
            advance.eq(~running | ~((takes & ~self.i.valid) | (emits & self.o.valid))),
            fetch.en.eq(advance),
        ]
        with m.If(~running | (loops & ~channel.all())):
            m.d.comb += fetch.addr.eq(0)
        with m.Elif(emits):
            m.d.comb += fetch.addr.eq(len(program.clearing))
        with m.Else():
            m.d.comb += fetch.addr.eq(counter + 1)
        m.d.sync += running.eq(1)
        with m.If(self.i.ready & self.i.valid):
            m.d.sync += channel.eq(self.i.payload.id)
        with m.Elif(running & loops):
            m.d.sync += channel.eq(channel + 1)

        accumulator = Signal(signed(width), reset_less=True)
        shifted = Signal(signed(width))
        operand = Signal(signed(width))
        shift, source = step.shift, step.operand
        m.d.comb += [
            shifted.eq(
                Mux(
                    shift[1],
                    Mux(shift[0], accumulator.shift_right(program.stride), accumulator.shift_right(1)),
                    Mux(shift[0], accumulator.shift_left(1), accumulator),
                )
            ),
            operand.eq(
                Mux(source[1], Mux(source[0], self.i.payload.data, ~read.data), Mux(source[0], read.data, 0))
            ),
            read.addr.eq(Cat(channel, step.read)),
            write.addr.eq(Cat(channel, step.write)),
            write.data.eq(accumulator),
            write.en.eq(stores),
        ]
        total = (Cat(step.carry, shifted) + Cat(step.carry, operand))[1:]
        with m.If(advance):
            m.d.sync += [counter.eq(fetch.addr), accumulator.eq(Mux(~running | stores | emits, 0, total))]

        result = self.datapath.result
        rounded = accumulator[: result.width - result.fraction + 1].as_signed().shift_right(1)
        saturated = saturate(m, rounded, self.datapath.output_bits)
        output = Signal(saturated.shape(), name="saturated", reset_less=True)
        output_id = Signal.like(channel, reset_less=True)
        m.d.comb += [self.o.payload.data.eq(output), self.o.payload.id.eq(output_id)]
        with m.If(self.o.valid):
            m.d.sync += self.o.valid.eq(~self.o.ready)
        with m.Elif(running & emits):
            m.d.sync += [self.o.valid.eq(1), output.eq(saturated), output_id.eq(channel)]
        return m

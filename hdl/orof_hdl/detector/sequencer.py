"""Steps through a program, does its sums and comparisons, and hands all else to the units."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from orof_hdl.detector.assembler import Image
from orof_hdl.detector.instructions import (
    COPIES,
    JUMPS,
    OWN,
    REGISTERS,
    SLOW,
    WITHOUT_RESULT,
    Op,
    instruction_layout,
)
from orof_hdl.verilog import NO_COLLISIONS


def one_of(choices: list[tuple[Value, Value]]) -> Value:
    """The value whose select is high, or 0. At most one is, so no priority is paid for."""
    chosen = Mux(*choices[0], 0)
    for select, value in choices[1:]:
        chosen |= Mux(select, value, 0)
    return chosen


class Sequencer(wiring.Component):
    """Three stages: fetch, read the registers, execute.

    `running` has the bit of the operation in the last stage, and `start` is high on its first clock.
    `a` and `b` hold until it ends: at once, or for the slow ones on the clock of `done`, with `answer`.
    """

    running: Signal
    start: Signal
    a: Signal
    b: Signal
    answer: Signal
    done: Signal

    def __init__(self, image: Image, width: int) -> None:
        self._image, word = image, signed(width)
        ports = {"running": Out(len(Op)), "start": Out(1), "a": Out(word), "b": Out(word)}
        super().__init__(ports | {"answer": In(word), "done": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code, word = self._image.instructions, self.a.shape()
        layout = instruction_layout(len(code))
        # A whole power of two, since the fetch runs ahead of the last jump.
        depth = 1 << (len(code) + 1).bit_length()
        m.submodules.program = program = memory.Memory(shape=layout, depth=depth, init=code)
        m.submodules.registers = registers = memory.Memory(
            shape=word, depth=REGISTERS, init=self._image.constants, attrs=NO_COLLISIONS
        )
        fetch, write = program.read_port(), registers.write_port()
        fetched = fetch.data

        counter, decoding, executing = Signal(range(depth)), Signal(), Signal()
        target = Signal.like(fetched.target, reset_less=True)
        result, latest = Signal(word), Signal(word, reset_less=True)
        advance, less, jump = Signal(), Signal(), Signal()

        def decoded(name: str, *ops: Op) -> Signal:
            flag = Signal(name=name, reset_less=True)
            with m.If(advance):
                m.d.sync += flag.eq(fetched.op.matches(*(op.value for op in ops)))
            return flag

        slow, jumps, copies = decoded("slow", *SLOW), decoded("jumps", *JUMPS), decoded("copies", *COPIES)
        silent = decoded("silent", *WITHOUT_RESULT)
        subtracts = decoded("subtracts", Op.SUBTRACT, *COPIES, *JUMPS)
        negated = decoded("negated", Op.COPY_UNLESS_LESS, Op.JUMP_UNLESS_LESS)
        sums = decoded("sums", Op.ADD, Op.SUBTRACT)
        running = {op: decoded(f"is_{op.name.lower()}", op) for op in Op}
        m.d.comb += self.running.eq(Cat(running.values()))

        # What is written on the clock that reads it comes from `latest`, not from the RAM.
        for operand, number in ((self.a, fetched.a), (self.b, fetched.b)):
            port, bypass = registers.read_port(), Signal(name=f"bypass_{operand.name}", reset_less=True)
            m.d.comb += [
                port.addr.eq(number),
                port.en.eq(advance),
                operand.eq(Mux(bypass, latest, port.data)),
            ]
            with m.If(advance):
                m.d.sync += bypass.eq(write.en & (number == write.addr))

        addend, total = Signal(word), Signal(signed(word.width + 2))
        m.d.comb += [
            addend.eq(self.b ^ subtracts.replicate(word.width)),
            total.eq(Cat(1, self.a).as_signed() + Cat(subtracts, addend).as_signed()),
            less.eq(total[-1]),
        ]
        others = Signal(word, attrs={"keep": 1})  # so that the sum, which comes last, passes one LUT
        choices = [
            (running[Op.AND], self.a & self.b),
            (running[Op.HALF], self.a >> 1),
            (running[Op.SIXTEENTH], self.a >> 4),
            (copies, self.a),
            (~decoded("own", *OWN), self.answer),
        ]
        m.d.comb += [
            others.eq(one_of(choices)),
            result.eq(Mux(sums, total[1:], others)),
            advance.eq(~(executing & slow) | self.done),
            jump.eq(executing & jumps & (less ^ negated)),
            fetch.addr.eq(counter),
            fetch.en.eq(advance),
            write.addr.eq(target),
            write.data.eq(result),
            write.en.eq(executing & advance & ~silent & (~copies | (less ^ negated))),
        ]
        m.d.sync += self.start.eq(advance & decoding & ~jump)
        with m.If(advance):
            m.d.sync += [
                counter.eq(Mux(jump, target, counter + 1)),
                decoding.eq(~jump),
                executing.eq(decoding & ~jump),
                target.eq(fetched.target),
                latest.eq(result),
            ]
        return m

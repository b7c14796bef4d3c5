"""What the units share: their handshake, and their kinds of RAM."""

from amaranth.hdl import Module, ShapeLike, Signal, Value, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from orof_hdl.verilog import NO_COLLISIONS, UNINITIALISED

# Beyond four block RAMs, ask for an iCE40's SPRAM: by cost alone, Yosys would first use up all 30.
_BLOCK_RAM_BITS = 4 * 4096


class Unit(wiring.Component):
    """`start` is high for a clock, and `a` and `b` then hold. `done` is high for a clock, with `result`.

    `cycles` is the most that this takes, both of those clocks included.
    """

    start: Signal
    a: Signal
    b: Signal
    done: Signal
    result: Signal
    cycles: int

    def __init__(self, a: ShapeLike, b: ShapeLike, result: ShapeLike, **more: wiring.Member) -> None:
        super().__init__(
            {"start": In(1), "a": In(a), "b": In(b), "done": Out(1), "result": Out(result), **more}
        )


class TableUnit(Unit):
    """A unit that works on a table. On a clock with `write`, `value` becomes its entry `index`."""

    write: Signal
    index: Signal
    value: Signal

    def __init__(
        self,
        a: ShapeLike,
        b: ShapeLike,
        result: ShapeLike,
        *,
        entry: ShapeLike,
        entries: int,
        **more: wiring.Member,
    ) -> None:
        super().__init__(a, b, result, write=In(1), index=In(range(entries)), value=In(entry), **more)

    def table(self, m: Module) -> memory.Memory:
        m.submodules.table = table = memory.Memory(
            shape=self.value.shape(),
            depth=1 << len(self.index),
            init=[],
            attrs={"ram_style": "block", **NO_COLLISIONS},
        )
        port = table.write_port()
        m.d.comb += [port.addr.eq(self.index), port.data.eq(self.value), port.en.eq(self.write)]
        return table


def single_port_ram(
    m: Module, name: str, *, width: int, depth: int, address: Value, write: Value, data: Value
) -> Value:
    """The word at the last clock's `address`, unless that clock wrote."""
    style = {"ram_style": "huge"} if width * depth > _BLOCK_RAM_BITS else {}
    m.submodules[name] = ram = memory.Memory(
        shape=signed(width), depth=depth, init=[], attrs=UNINITIALISED | style
    )
    writer, reader = ram.write_port(), ram.read_port()
    m.d.comb += [writer.addr.eq(address), writer.data.eq(data), writer.en.eq(write)]
    m.d.comb += [reader.addr.eq(writer.addr), reader.en.eq(~writer.en)]
    return reader.data

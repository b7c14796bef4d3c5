"""Programs for the sequencer, written as Python.

An operator on a `Register` appends an instruction; `+=` and `-=` change the register in place. Every
loop states its most turns, so a program knows its worst case in clocks.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Self

from orof_hdl.detector.instructions import JUMP_CYCLES, JUMPS, REGISTERS, WITHOUT_RESULT, Op


class Condition(NamedTuple):
    less: bool  # a < b, or else a >= b
    a: "Operand"
    b: "Operand"


class Register:
    def __init__(self, program: "Program") -> None:
        self._program = program

    def __add__(self, other: "Operand") -> "Register":
        return self._program.do(Op.ADD, self, other)

    def __sub__(self, other: "Operand") -> "Register":
        return self._program.do(Op.SUBTRACT, self, other)

    def __neg__(self) -> "Register":
        return self._program.do(Op.SUBTRACT, 0, self)

    def __abs__(self) -> "Register":
        return (-self).raise_to(self)

    def __and__(self, other: "Operand") -> "Register":
        return self._program.do(Op.AND, self, other)

    def __mul__(self, other: "Operand") -> "Register":
        """`other` must suit the multiplier: small, and not negative."""
        return self._program.do(Op.MULTIPLY, self, other)

    def times(self, factor: int) -> "Register":
        """By doubling and adding, for a word that may be wider than the multiplier."""
        product = -self if factor < 0 else self
        for bit in f"{abs(factor):b}"[1:]:
            product = product + product
            if bit == "1":
                product = product - self if factor < 0 else product + self
        return product

    def __rshift__(self, places: "Operand") -> "Register":
        if isinstance(places, Register):
            return self._program.do(Op.SHIFT, self, places)
        shifted = self
        for op in [Op.SIXTEENTH] * (places // 4) + [Op.HALF] * (places % 4):
            shifted = self._program.do(op, shifted)
        return shifted

    def __iadd__(self, other: "Operand") -> Self:
        self._program.do(Op.ADD, self, other, into=self)
        return self

    def __isub__(self, other: "Operand") -> Self:
        self._program.do(Op.SUBTRACT, self, other, into=self)
        return self

    def set(self, value: "Operand") -> Self:
        self._program.do(Op.ADD, value, 0, into=self)
        return self

    def raise_to(self, floor: "Operand") -> Self:
        self._program.do(Op.COPY_UNLESS_LESS, floor, self, into=self)
        return self

    def lower_to(self, ceiling: "Operand") -> Self:
        self._program.do(Op.COPY_IF_LESS, ceiling, self, into=self)
        return self

    def __lt__(self, other: "Operand") -> Condition:
        return Condition(True, self, other)

    def __gt__(self, other: "Operand") -> Condition:
        return Condition(True, other, self)

    def __ge__(self, other: "Operand") -> Condition:
        return Condition(False, self, other)

    def __le__(self, other: "Operand") -> Condition:
        return Condition(False, other, self)


Operand = Register | int


@dataclass
class _Instruction:
    op: Op
    a: Operand
    b: Operand
    target: Operand  # the result's register, or a jump's address


@dataclass(frozen=True)
class Image:
    instructions: list[dict[str, int]]
    constants: list[int]  # the first registers


class Program:
    """`unit_cycles` gives the most clocks of each operation that takes more than one."""

    def __init__(self, unit_cycles: Mapping[Op, int]) -> None:
        self.cycles = 0  # at most, for everything so far
        self._unit_cycles = unit_cycles
        self._instructions: list[_Instruction] = []

    def do(
        self, op: Op, a: Operand = 0, b: Operand = 0, *, into: Register | None = None, cycles: int = 0
    ) -> Register:
        """Append an instruction. `cycles` is its worst case where the operands are known to bound it."""
        result = into or Register(self)
        self._instructions.append(_Instruction(op, a, b, 0 if op in WITHOUT_RESULT else result))
        self.cycles += cycles or self._unit_cycles.get(op, 1)
        return result

    def variable(self, value: Operand) -> Register:
        return Register(self).set(value)

    def load(self, address: Operand, offset: Operand = 0) -> Register:
        return self.do(Op.LOAD, address, offset)

    def store(self, address: Operand, value: Operand) -> None:
        self.do(Op.STORE, address, value)

    @contextmanager
    def when(self, condition: Condition) -> Iterator[None]:
        skip, before = self._jump(condition._replace(less=not condition.less), 0), self.cycles
        yield
        skip.target = len(self._instructions)
        self.cycles = max(self.cycles - (JUMP_CYCLES - 1), before)

    @contextmanager
    def repeat(self, condition: Condition, *, most: int) -> Iterator[None]:
        """Once, and again for as long as `condition` holds: `most` times in all."""
        top, before = len(self._instructions), self.cycles
        yield
        self._jump(condition, top)
        self.cycles += (self.cycles - before) * (most - 1)

    @contextmanager
    def forever(self) -> Iterator[None]:
        """`cycles` counts one turn."""
        with self.repeat(Condition(True, 0, 1), most=1):
            yield

    @contextmanager
    def count(self, start: Operand, stop: Operand, step: int = 1, *, most: int = 0) -> Iterator[Register]:
        """Like `range`, but never empty. `most` is needed unless both ends are numbers."""
        if not most:
            assert isinstance(start, int) and isinstance(stop, int)
            most = len(range(start, stop, step))
        index = self.variable(start)
        with self.repeat(index < stop if step > 0 else index > stop, most=most):
            yield index
            index += step

    def _jump(self, condition: Condition, address: int) -> _Instruction:
        op = Op.JUMP_IF_LESS if condition.less else Op.JUMP_UNLESS_LESS
        self._instructions.append(_Instruction(op, condition.a, condition.b, address))
        self.cycles += JUMP_CYCLES
        return self._instructions[-1]

    def assemble(self) -> Image:
        operands = (operand for each in self._instructions for operand in (each.a, each.b))
        constants = sorted({operand for operand in operands if isinstance(operand, int)})
        numbers: dict[Operand, int] = {constant: number for number, constant in enumerate(constants)}
        free_from = [0] * (REGISTERS - len(constants))
        for register, (first, last) in sorted(self._lifetimes().items(), key=lambda item: item[1]):
            slot = next(slot for slot, time in enumerate(free_from) if time <= first)
            numbers[register], free_from[slot] = len(constants) + slot, last + 1

        def encoded(each: _Instruction) -> dict[str, int]:
            target = each.target if isinstance(each.target, int) else numbers[each.target]
            return {"op": each.op.value, "a": numbers[each.a], "b": numbers[each.b], "target": target}

        return Image([encoded(each) for each in self._instructions], constants)

    def _lifetimes(self) -> dict[Register, tuple[int, int]]:
        """From a register's first use to its last; one that enters a loop must outlast it."""
        spans: dict[Register, tuple[int, int]] = {}
        for address, each in enumerate(self._instructions):
            for operand in (each.a, each.b, each.target):
                if isinstance(operand, Register):
                    spans[operand] = spans.get(operand, (address,))[0], address
            if each.op in JUMPS and isinstance(top := each.target, int) and top <= address:
                spans |= {
                    key: (first, address) for key, (first, last) in spans.items() if first < top <= last
                }
        return spans

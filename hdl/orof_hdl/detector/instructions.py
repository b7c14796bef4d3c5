"""What the sequencer can do, by itself or through a unit of the datapath."""

from enum import Enum

from amaranth.lib import data

REGISTERS = 256  # one block RAM's depth; constants live there too


class Op(Enum):
    # The sequencer's own. `a` and `b` are registers, and the result goes to `target`.
    ADD = 0
    SUBTRACT = 1
    AND = 2
    HALF = 3  # a >> 1
    SIXTEENTH = 4  # a >> 4
    COPY_IF_LESS = 5  # a, if a < b
    COPY_UNLESS_LESS = 6
    JUMP_IF_LESS = 7  # to `target`
    JUMP_UNLESS_LESS = 8
    # The units', in one clock.
    STORE = 9  # b at address a of the state RAM
    AIM = 10  # the transform, at channel a and band b
    HIGHEST = 11  # of the last scan
    LOWEST = 12
    SET_CANDIDATE = 13  # b, as the selector's value number a
    SET_POINT = 14  # b, as the entropy's point number a
    SET_INPUT = 15  # b, as fuzzy input number a
    TRIPLES = 16  # of the last count of pairs
    # The units' that the sequencer waits for.
    LOAD = 17  # from address a + b
    WAIT = 18  # for the next sample
    SEND = 19  # word a with flags b
    SCAN = 20  # b coefficients from position a; gives the last
    LOGARITHM = 21
    MULTIPLY = 22
    SHIFT = 23  # a >> b
    SELECT = 24  # of a candidates, the one of rank b
    PAIRS = 25  # within the tolerance a
    INFER = 26  # with system a
    GARROTE = 27  # the weight for excess a and degree b
    SHRINK = 28  # b sixteenths of a


JUMPS = (Op.JUMP_IF_LESS, Op.JUMP_UNLESS_LESS)
COPIES = (Op.COPY_IF_LESS, Op.COPY_UNLESS_LESS)
OWN = tuple(op for op in Op if op.value < Op.STORE.value)
SLOW = tuple(op for op in Op if op.value >= Op.LOAD.value)
WITHOUT_RESULT = (*JUMPS, Op.STORE, Op.AIM, Op.SET_CANDIDATE, Op.SET_POINT, Op.SET_INPUT, Op.WAIT, Op.SEND)
JUMP_CYCLES = 3  # of one that is taken


def instruction_layout(length: int) -> data.StructLayout:
    """Of a program with `length` instructions."""
    register = range(REGISTERS)
    return data.StructLayout(
        {"op": range(len(Op)), "a": register, "b": register, "target": range(max(length, REGISTERS))}
    )

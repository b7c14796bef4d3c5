"""The sample stream between components, and its AXI4-Stream ports in Verilog."""

from dataclasses import dataclass
from typing import ClassVar, TypeVar

from amaranth.hdl import Value, signed
from amaranth.lib import data, stream, wiring

Component = TypeVar("Component", bound=wiring.Component)


def for_reference(component: Component) -> Component:
    """Mark a component that is made only for its ports and timing, or Amaranth warns that it is unused."""
    component._MustUse__silence = True  # type: ignore[attr-defined]
    return component


def id_bits(channels: int) -> int:
    return (channels - 1).bit_length()


def sample_stream(bits: int, channels: int, user_bits: int = 0) -> stream.Signature:
    """A stream whose payload has `data` (signed), `id` (the channel) and `user` (flags).

    `id` has no bits for one channel. A sample moves on a clock where `valid` and `ready` are high.
    """
    return stream.Signature(
        data.StructLayout({"data": signed(bits), "id": id_bits(channels), "user": user_bits})
    )


@dataclass(frozen=True, kw_only=True)
class Ports:
    """The widths of a stream module's ports. One of no bits does not exist."""

    INPUTS: ClassVar = ("s_axis_tdata", "s_axis_tid", "s_axis_tvalid", "m_axis_tready")

    input_bits: int
    output_bits: int
    id_bits: int = 0
    user_bits: int = 0

    @classmethod
    def of(cls, component: wiring.Component) -> "Ports":
        """The ports of a component with the sample streams `i` and `o`."""
        taken, given = component.i.payload, component.o.payload  # type: ignore[attr-defined]
        return cls(
            input_bits=len(taken.data),
            output_bits=len(given.data),
            id_bits=len(given.id),
            user_bits=len(given.user),
        )

    @property
    def widths(self) -> dict[str, int]:
        """Of every port but `clk` and `rst`, by name."""
        widths = {
            "s_axis_tdata": self.input_bits,
            "s_axis_tid": self.id_bits,
            "s_axis_tvalid": 1,
            "s_axis_tready": 1,
            "m_axis_tdata": self.output_bits,
            "m_axis_tid": self.id_bits,
            "m_axis_tuser": self.user_bits,
            "m_axis_tvalid": 1,
            "m_axis_tready": 1,
        }
        return {name: bits for name, bits in widths.items() if bits}


def axis_values(i: stream.Interface, o: stream.Interface) -> dict[str, Value]:
    """What each AXI4-Stream port is in a pair of sample streams."""
    return {
        "s_axis_tdata": i.payload.data,
        "s_axis_tid": i.payload.id,
        "s_axis_tvalid": i.valid,
        "s_axis_tready": i.ready,
        "m_axis_tdata": o.payload.data,
        "m_axis_tid": o.payload.id,
        "m_axis_tuser": o.payload.user,
        "m_axis_tvalid": o.valid,
        "m_axis_tready": o.ready,
    }

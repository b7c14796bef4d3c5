"""A datapath's nodes as C expressions: exact, free of overflow, and no wider than their bounds ask."""

from dataclasses import dataclass, replace

from orof.filters.datapath import Datapath, Node, Term

# What the `scale` function of filter.c takes.
_SCALE_FACTORS = 2**15
_SCALE_SHIFTS = 32


@dataclass(frozen=True)
class _Addend:
    """`sign * floor(source * factor / 2**shift)`. Unlike a Term's, the factor may be even or negative."""

    sign: int
    source: str  # as C
    bits: int  # of the source's type
    bound: int  # on the source's magnitude
    factor: int
    shift: int

    @classmethod
    def of(cls, term: Term, datapath: Datapath) -> "_Addend":
        source = datapath.signals[term.source]
        return cls(
            sign=1 if term.value > 0 else -1,
            source=f"state->{source.name}" if term.delayed else source.name,
            bits=storage_bits(source),
            bound=source.bound + 1,
            factor=abs(term.value) << max(-term.shift, 0),
            shift=max(term.shift, 0),
        )

    @property
    def product(self) -> int:
        """A bound on the magnitude before the shift."""
        return abs(self.factor) * self.bound

    @property
    def reach(self) -> int:
        """A bound on the magnitude."""
        return (self.product >> self.shift) + 1 if self.shift else self.product

    @property
    def scales(self) -> bool:
        """Whether `scale` serves: the product needs 64 bits, but source and result do not."""
        fits = 0 < self.shift <= _SCALE_SHIFTS and abs(self.factor) < _SCALE_FACTORS
        return fits and self.bits == 32 and self.reach + abs(self.factor) < 2**31 <= self.product

    @property
    def result_bits(self) -> int:
        return self.bits if self.factor == 1 or self.product < 2**31 or self.scales else 64

    def text(self, *, widen: bool = False) -> str:
        """The cheapest form that the bounds allow, without the sign. It binds like a product."""
        cast = "(int64_t)" if widen and self.result_bits == 32 else ""
        if self.factor != 1 and self.scales:
            return f"{cast}scale({self.source}, {self.factor}, {self.shift})"
        if self.factor != 1 and self.shift and self.product >= 2**63:
            return f"scale_wide({self.source}, {self.factor}, {min(self.shift, 95)})"
        text = f"(int64_t){self.source}" if self.bits < self.result_bits else self.source
        text += f" * {self.factor}" if self.factor != 1 else ""
        if self.shift:
            return f"{cast}({text} >> {min(self.shift, self.result_bits - 1)})"
        return f"{cast}({text})" if cast and self.factor != 1 else cast + text


def storage_bits(node: Node) -> int:
    return 32 if node.width <= 32 else 64


def node_parts(node: Node, datapath: Datapath) -> list[str]:
    """The node's value, cut into one piece an addend, so that a line can break between them."""
    addends = _merged([_Addend.of(term, datapath) for term in node.terms])
    # Small addends go first, so that the sum stays in 32 bits for as long as it can.
    addends.sort(key=lambda addend: (addend.result_bits, addend.reach))
    parts, reach, bits = [], 0, 32
    for addend in addends:
        reach += addend.reach
        parts.append(f"{'+' if addend.sign > 0 else '-'} {addend.text(widen=bits == 32 and reach >= 2**31)}")
        bits = max(bits, addend.result_bits, 32 if reach < 2**31 else 64)
    parts[0] = parts[0].removeprefix("+ ").replace("- ", "-", 1)
    if storage_bits(node) < bits:
        parts[0] = f"(int32_t)({parts[0]}"
        parts[-1] += ")"
    return parts


def _merged(addends: list[_Addend]) -> list[_Addend]:
    """A whole multiple of a source loses nothing to rounding, so it can join another multiple of it."""
    merged: list[_Addend] = []
    for addend in sorted(addends, key=lambda addend: addend.shift == 0):
        for index, host in enumerate(merged):
            if addend.shift == 0 and addend.source == host.source:
                joint = replace(
                    host, factor=host.factor + (host.sign * addend.sign * addend.factor << host.shift)
                )
                narrow = joint.result_bits <= max(host.result_bits, addend.result_bits)
                if narrow and joint.factor and joint.product < 2**63:
                    merged[index] = joint
                    break
        else:
            merged.append(addend)
    return merged

"""A datapath's nodes as C expressions: exact, free of overflow, and no wider than their bounds ask."""

from collections.abc import Container
from dataclasses import dataclass, replace

from orof.filters.datapath import INPUT, Datapath, Node, Term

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
    def of(cls, term: Term, datapath: Datapath, in_place: Container[str]) -> "_Addend":
        source = datapath.signals[term.source]
        return cls(
            sign=1 if term.value > 0 else -1,
            source=f"state->{source.name}" if term.delayed or source.name in in_place else source.name,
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
        negatable = self.source != INPUT or self.bound < 2**31  # only the input reaches its bound
        return (
            fits and negatable and self.bits == 32 and self.reach + abs(self.factor) < 2**31 <= self.product
        )

    @property
    def result_bits(self) -> int:
        return self.bits if self.factor == 1 or self.product < 2**31 or self.scales else 64

    def text(self, *, widen: bool = False) -> str:
        """The cheapest form that the bounds allow, without the sign. It binds like a product."""
        cast = "(int64_t)" if widen and self.result_bits == 32 else ""
        if self.factor != 1 and self.scales:
            return f"{cast}scale({self.source}, {self.factor}, {self.shift})"
        if self.factor != 1 and self.shift and (self.bits == 64 or self.product >= 2**63):
            return f"scale_wide({self.source}, {self.factor}, {min(self.shift, 95)})"
        text = f"(int64_t){self.source}" if self.bits < self.result_bits else self.source
        text += f" * {self.factor}" if self.factor != 1 else ""
        if self.shift:
            return f"{cast}({text} >> {min(self.shift, self.result_bits - 1)})"
        return f"{cast}({text})" if cast and self.factor != 1 else cast + text


def storage_bits(node: Node) -> int:
    return 32 if node.width <= 32 else 64


def node_parts(node: Node, datapath: Datapath, in_place: Container[str]) -> list[str]:
    """The node's value, cut into one piece an addend, so that a line can break between them.

    The nodes `in_place` have no variable: they are written straight into the state.
    """
    addends = _merged([_Addend.of(term, datapath, in_place) for term in node.terms])
    narrow = _narrow_group(addends) if storage_bits(node) == 64 else []
    rest = [addend for addend in addends if not any(addend is member for member in narrow)]
    wide = sum(addend.reach for addend in addends) >= 2**31 or any(a.result_bits == 64 for a in addends)
    parts = _sum(rest, widen=wide)
    if narrow:
        sign = max(addend.sign for addend in narrow)
        inner = _sum([replace(addend, sign=addend.sign * sign) for addend in narrow], widen=False)
        parts += _bracketed(inner, "+ " if sign > 0 else "- ")
    elif len(parts) == 1 and parts[0].startswith("(") and not parts[0].startswith("(int64_t)"):
        parts = [parts[0][1:-1]]  # a lone shift needs no brackets
    return _bracketed(parts, "(int32_t)") if wide and storage_bits(node) == 32 else parts


def _narrow_group(addends: list[_Addend]) -> list[_Addend]:
    """Some of the addends whose own sum fits 32 bits, which is cheaper than adding each in 64."""
    group: list[_Addend] = []
    for addend in sorted(addends, key=lambda addend: (addend.result_bits, addend.reach))[:-1]:
        if addend.result_bits == 32 and sum(member.reach for member in (*group, addend)) < 2**31:
            group.append(addend)
    return group if len(group) > 1 else []


def _sum(addends: list[_Addend], *, widen: bool) -> list[str]:
    """A positive addend goes first, to save a negation. With `widen`, every partial sum has 64 bits."""
    first, *others = sorted(addends, key=lambda addend: (-addend.sign, -addend.result_bits, -addend.reach))
    widen = widen and not (others and others[0].result_bits == 64)
    head = ("" if first.sign > 0 else "-") + first.text(widen=widen)
    return [head, *(f"{'+' if addend.sign > 0 else '-'} {addend.text()}" for addend in others)]


def _bracketed(parts: list[str], prefix: str) -> list[str]:
    return (prefix + "(" + "\n".join(parts) + ")").splitlines()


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

"""A datapath's nodes as C expressions: exact, free of overflow, and no wider than their bounds ask."""

from dataclasses import dataclass

from orof.filters.datapath import Datapath, Node, Term

# What the `scale` function of filter.c takes.
_SCALE_FACTORS = 2**15
_SCALE_SHIFTS = 32


@dataclass(frozen=True)
class _Product:
    text: str  # binds at least as tightly as a multiplication
    bits: int  # of its C type


def storage_bits(node: Node) -> int:
    return 32 if node.width <= 32 else 64


def node_parts(node: Node, datapath: Datapath) -> list[str]:
    """The node's value, cut into one piece a term, so that a line can break between them."""
    # A positive term goes first, to spare the leading minus.
    terms = sorted(node.terms, key=lambda term: term.value < 0)
    products = [_product(term, datapath) for term in terms]
    if sum(_reach(term, datapath) for term in terms) >= 2**31 and products[0].bits == 32:
        products[0] = _Product(f"(int64_t){_operand(products[0].text)}", 64)

    first, *others = (product.text for product in products)
    parts = [first if terms[0].value > 0 else f"-{first}"]
    parts += [
        f"{'+' if term.value > 0 else '-'} {text}" for term, text in zip(terms[1:], others, strict=True)
    ]
    if storage_bits(node) < max(product.bits for product in products):
        parts[0] = f"(int32_t)({parts[0]}"
        parts[-1] += ")"
    return parts


def _operand(text: str) -> str:
    return text if text.endswith(")") or " " not in text else f"({text})"


def _reach(term: Term, datapath: Datapath) -> int:
    """A bound on the term's magnitude."""
    whole = abs(term.value) * (datapath.signals[term.source].bound + 1)
    return (whole >> term.shift) + 1 if term.shift > 0 else whole << -term.shift


def _product(term: Term, datapath: Datapath) -> _Product:
    """The term without its sign, in the cheapest form that its bounds allow."""
    source = datapath.signals[term.source]
    name, bits = f"state->{source.name}" if term.delayed else source.name, storage_bits(source)
    factor, shift = abs(term.value) << max(-term.shift, 0), max(term.shift, 0)
    whole = factor * (source.bound + 1)

    if factor > 1 and bits == 32 and whole >= 2**31:
        if 0 < shift <= _SCALE_SHIFTS and factor < _SCALE_FACTORS and _reach(term, datapath) + factor < 2**31:
            return _Product(f"scale({name}, {factor}, {shift})", 32)
        name, bits = f"(int64_t){name}", 64
    if shift and whole >= 2**63:
        return _Product(f"scale_wide({name}, {factor}, {min(shift, 95)})", 64)
    text = name if factor == 1 else f"{name} * {factor}"
    return _Product(f"({text} >> {min(shift, bits - 1)})" if shift else text, bits)

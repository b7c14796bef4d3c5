"""A polynomial as straight-line C, by Horner's rule: one multiplication for each monomial."""

from collections.abc import Callable, Iterator

from orof.artifacts.svm.fixed import FixedPolynomial
from orof.artifacts.svm.folding import Monomial, Polynomial, branches
from orof_firmware.source import LINE_LENGTH, float_literal

_INDENT = "    "


def float_body(form: Polynomial, feature_count: int) -> str:
    def weight(monomial: Monomial) -> str:
        return float_literal(form.weights[monomial])

    def statement(monomial: Monomial, products: list[str]) -> list[str]:
        start = f"const float {_name(monomial)} =" if monomial else "return"
        return [f"{start} {weight(monomial)}", *products[:-1], f"{products[-1]};"]

    return "\n".join(_statements((), form.degree, feature_count, "{}", weight, statement))


def integer_body(form: FixedPolynomial, feature_count: int) -> str:
    def weight(monomial: Monomial) -> str:
        lacking = form.degree - len(monomial)
        if not monomial:
            return f"(INT64_C({form.weights[monomial]}) >> fade{lacking})"
        return (
            f"(INT32_C({form.weights[monomial]}) >> fade{lacking})"
            if lacking
            else str(form.weights[monomial])
        )

    def statement(monomial: Monomial, products: list[str]) -> list[str]:
        if not monomial:
            return [f"return {weight(monomial)}", *products[:-1], f"{products[-1]};"]
        products = [f"+ high({products[0].removeprefix('+ ')}", *products[1:]]
        return [f"const int32_t {_name(monomial)} = {weight(monomial)}", *products[:-1], f"{products[-1]});"]

    return "\n".join(_statements((), form.degree, feature_count, "(int64_t){}", weight, statement))


def _name(monomial: Monomial) -> str:
    return "p" + "_".join(map(str, monomial))


def _statements(
    monomial: Monomial,
    degree: int,
    feature_count: int,
    factor: str,
    weight: Callable[[Monomial], str],
    statement: Callable[[Monomial, list[str]], list[str]],
) -> Iterator[str]:
    """Inner sums come just before their use, so that few are alive at a time."""
    products = []
    for branch in branches(monomial, feature_count):
        if len(branch) < degree:
            yield from _statements(branch, degree, feature_count, factor, weight, statement)
        operand = _name(branch) if len(branch) < degree else weight(branch)
        products.append(f"+ {factor.format(f'u[{branch[-1]}]')} * {operand}")
    line, *pieces = statement(monomial, products)
    line = _INDENT + line
    for piece in pieces:
        if len(line) + len(piece) >= LINE_LENGTH:
            yield line
            line = 2 * _INDENT + piece
        else:
            line += f" {piece}"
    yield line

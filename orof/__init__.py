"""From a filter specification to small, verified Verilog and C.

The names in `__all__` are the public API. Each is imported on first use, so that the command starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from orof.errors import CheckError, InputError, MissingToolError, OrofError

if TYPE_CHECKING:
    from orof.design import Design
    from orof.designer import design_filter

__all__ = [
    "CheckError",
    "Design",
    "InputError",
    "MissingToolError",
    "OrofError",
    "design_filter",
]

_HOMES = {
    "Design": "orof.design",
    "design_filter": "orof.designer",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'orof' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)

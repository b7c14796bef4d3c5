"""What all pages share: one look for the plots, and templates in which users' text stays text."""

import base64
import io
from functools import cache
from typing import Any

import jinja2
from matplotlib.figure import Figure

INK, GRID, MUTED = "#1c2733", "#e3e8ee", "#8794a3"
BLUE, ORANGE, GREEN, RED, PURPLE = "#1565c0", "#e68a00", "#2e8b57", "#c62828", "#7b4fb5"


def new_figure(width: float = 9.0, height: float = 3.5) -> Figure:
    """A figure that needs neither pyplot nor a display. Sizes are in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def figure_uri(figure: Figure) -> str:
    """The figure in the common style, as a data URI whose bytes depend on nothing but the figure."""
    for axes in figure.axes:
        axes.spines[[side for side in ("top", "right") if side in axes.spines]].set_visible(False)
        axes.spines[:].set_color(MUTED)
        axes.tick_params(which="both", color=MUTED, labelcolor=INK, labelsize=9)
        axes.set_axisbelow(True)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def plain(text: str) -> str:
    """Users' text for a plot, where dollar signs would start mathematics."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("orof.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )

"""What a design's outermost module must give, by the golden models."""

from typing import TYPE_CHECKING

import numpy as np

from orof.artifacts.model import DetectorModel

if TYPE_CHECKING:
    from orof.design import Design


def chain_response(design: "Design", words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The words and flags that answer `words`, of shape (channels, n), after a reset."""
    filtered = design.filter_model(len(words)).process(words)
    if design.detector is None:
        return filtered, np.zeros_like(filtered)
    return DetectorModel(design.detector, len(words)).process(filtered)

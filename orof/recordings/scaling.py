"""From a recording's unit to integer words, and back."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from orof.errors import InputError


@dataclass(frozen=True)
class Scale:
    """What one LSB is worth in each channel, in that channel's unit."""

    steps: tuple[float, ...]
    bits: int

    @classmethod
    def fit(cls, peaks: ArrayLike, bits: int, headroom: float = 2.0) -> Self:
        """Put each channel's peak at 1/`headroom` of full scale, which leaves room for a filter's overshoot.

        The steps follow the peaks exactly, so the same signal gives the same words in any unit.
        """
        magnitudes = np.abs(np.atleast_1d(np.asarray(peaks, float)))
        if not np.isfinite(magnitudes).all():
            raise InputError("a signal with NaN or infinite values cannot be scaled; bridge them first")
        peak_word = max(1, int((2 ** (bits - 1) - 1) / max(headroom, 1)))
        return cls(tuple(np.where(magnitudes > 0, magnitudes / peak_word, 1.0).tolist()), bits)

    def to_words(self, samples: np.ndarray) -> np.ndarray:
        """Round (channels, n) samples to int64 words. Nothing clips: a sample past the word is an error."""
        words = np.rint(samples / self._column)
        limit = 2 ** (self.bits - 1)
        if words.size and not (-limit <= words.min() and words.max() < limit):
            raise InputError(f"a sample does not fit {self.bits} bits; fit the scale to the signal's peaks")
        return words.astype(np.int64)

    def from_words(self, words: np.ndarray) -> np.ndarray:
        return words * self._column

    def to_json(self) -> dict[str, Any]:
        return {"bits": self.bits, "units_per_lsb": list(self.steps)}

    @property
    def _column(self) -> np.ndarray:
        return np.array(self.steps)[:, np.newaxis]

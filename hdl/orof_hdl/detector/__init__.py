"""The artifact detector and cleaner in hardware."""

from orof_hdl.detector.component import Detector

__all__ = ["Detector"]

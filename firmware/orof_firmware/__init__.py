"""C runtime, header templates, compilation and emulation."""

from orof_firmware.build import measure, verify_firmware, write_firmware
from orof_firmware.running.measuring import Measurement

__all__ = ["Measurement", "measure", "verify_firmware", "write_firmware"]

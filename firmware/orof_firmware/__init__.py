"""C runtime, header templates, compilation and emulation."""

from orof_firmware.build import measure, require_tools, verify_firmware, write_firmware
from orof_firmware.running.measuring import Measurement

__all__ = ["Measurement", "measure", "require_tools", "verify_firmware", "write_firmware"]

"""cocotb benches and the simulator runner."""

from orof_sim.simulators import require_tools
from orof_sim.verification import verify_hdl, write_benches

__all__ = ["require_tools", "verify_hdl", "write_benches"]

"""cocotb benches and the simulator runner."""

from orof_sim.verification import verify_hdl, write_benches

__all__ = ["verify_hdl", "write_benches"]

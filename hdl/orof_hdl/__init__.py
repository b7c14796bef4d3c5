"""Amaranth components, Verilog emission, synthesis and boards."""

from orof_hdl.chain import Chain
from orof_hdl.filter.choice import create_filter
from orof_hdl.modules import write_hdl
from orof_hdl.synthesis import synthesise

__all__ = ["Chain", "create_filter", "synthesise", "write_hdl"]

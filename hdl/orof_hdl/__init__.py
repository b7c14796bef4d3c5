"""Amaranth components, Verilog emission, synthesis and boards."""

"""From a filter specification to small, verified Verilog and C."""

"""C runtime, header templates, compilation and emulation."""

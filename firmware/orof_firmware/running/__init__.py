"""Compiling C and running it, on the host and on emulated microcontrollers."""

"""A design on a development board: its serial link, its bitstream and the host that talks to it."""

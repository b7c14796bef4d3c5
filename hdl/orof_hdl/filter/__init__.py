"""The filter as hardware. Every architecture gives the golden model's bits."""

"""Host-only methods, to compare the on-chip ones with."""

"""The ways to detect and to clean artifacts, behind one interface."""

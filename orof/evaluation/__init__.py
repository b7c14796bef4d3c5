"""Metrics, and the comparison of every method on one recording."""

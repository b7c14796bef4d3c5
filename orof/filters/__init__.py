"""Specification, prototype, min-max search, word lengths and golden model of the filter."""

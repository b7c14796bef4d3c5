"""The min-max search: a continuous optimum at the lower order, then a search over the integers."""

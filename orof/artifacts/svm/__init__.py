"""The SVM artifact classifier of Pancholi et al. (2025): features, training, integer model and gate."""

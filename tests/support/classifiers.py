"""Small fitted models for tests of the SVM."""

from functools import cache

import numpy as np

from orof.artifacts.svm.estimators import read_estimator
from orof.artifacts.svm.features import FeatureSet
from orof.artifacts.svm.kernels import make_estimator
from orof.artifacts.svm.model import Classifier
from orof.recordings.synthetic import simulate

TRAINING_ROWS = 300


def problem(features=6, rows=3000, seed=0):
    """Two classes that overlap at a curved boundary. The first TRAINING_ROWS are for the fit."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(TRAINING_ROWS + rows, features))
    return x, x[:, 0] * x[:, features // 2] + x[:, -1] + 0.3 * rng.normal(size=len(x)) > 0.2


@cache
def labelled_epochs(feature_set, seed=0):
    mixture = simulate(40, feature_set.sample_rate, channels=6, share=0.3, seed=seed)
    features = feature_set.measure(mixture.eeg)
    mask = mixture.mask()[:, : features.shape[1] * feature_set.epoch]
    usable = np.isfinite(features).all(axis=2)
    return features[usable], (mask.reshape(6, -1, feature_set.epoch).mean(axis=2) > 0.25)[usable]


@cache
def small_classifier(features="relative", kernel="cubic", rate=128):
    feature_set = FeatureSet(rate) if features == "relative" else FeatureSet.for_peak(rate, features, 1000)
    x, y = labelled_epochs(feature_set)
    return Classifier(feature_set, kernel, read_estimator(make_estimator(kernel).fit(x, y), x)[0])

from dataclasses import replace

import numpy as np

from orof.artifacts.svm.scores import Scores
from orof.report.classifier import classifier_section
from support.classifiers import small_classifier
from support.designs import preset


def test_the_section_shows_the_models_own_scores():
    scores = Scores.of("subject", np.arange(10) >= 6, np.array([-1] * 5 + [1] * 4 + [-1]))
    classifier = replace(small_classifier(rate=250), validation=scores)
    section = classifier_section(replace(preset("eeg"), classifier=classifier))
    assert section.startswith("<h2>Classifier</h2>")
    assert "<td>cubic</td><td>0.800</td><td>0.750</td><td>0.833</td>" in section
    assert all(text in section for text in ("84 monomials", "by subject", "1.12 s", "data:image/png"))


def test_a_model_without_scores_claims_none():
    classifier = small_classifier("paper", "quadratic", 250)
    section = classifier_section(replace(preset("eeg"), classifier=classifier))
    assert "depend on gain, unit and offset" in section
    assert "Sensitivity" not in section

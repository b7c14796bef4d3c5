import re
from dataclasses import replace

import numpy as np
import pytest

from orof.recordings.scaling import Scale
from orof.recordings.synthetic import simulate
from orof.report.detector import detector_section
from support.hardware import with_detector


@pytest.mark.parametrize(("clean", "figures"), [(True, 3), (False, 2)])
def test_the_section_counts_the_flags_and_keeps_names_as_text(clean, figures):
    design, eeg = with_detector(), simulate(12, 250, channels=2, share=0.3, size=(6, 8), seed=2).eeg
    design = replace(design, detector=replace(design.detector, clean=clean))
    eeg[1] = 0
    scale = Scale.fit(np.abs(eeg).max(axis=1), 24)
    section = detector_section(design, scale.to_words(eeg), ["<b>$x^$", "dead"], scale)

    assert section.strip().startswith("<h2>") and section.count("<img") == figures and "<b>" not in section
    cells = re.findall("<td>(.*?)</td>", section)
    assert int(cells[1]) > 1 and (cells[4] != "0.0%") == clean
    assert cells[5:10] == ["dead", "0", "12", "0", "0.0%"]
    assert "slow high and no rhythm" in section

import json
from pathlib import Path

import numpy as np
import pytest

from orof_sim.simulators import build_icarus, run_cocotb
from support.designs import preset
from support.hardware import stimuli, written


@pytest.mark.parametrize(("architecture", "length"), [("parallel", 190), ("serial", 45)])
def test_an_independent_axi_client_gets_the_model_s_words(tmp_path, architecture, length):
    design = preset("paper", architecture=architecture, channels=3)
    module = written(design, tmp_path)
    (noise,) = stimuli(design, "channels in any order", length=length)
    inputs, expected = (
        np.c_[beats.data % 2**16, beats.id].tolist() for beats in (noise.inputs, noise.expected)
    )
    (tmp_path / "inputs.json").write_text(json.dumps(inputs))
    command = build_icarus(module.sources, module.name, tmp_path)
    bench = Path(__file__).with_name("axi_bench.py")
    assert run_cocotb(command, bench, module.name, tmp_path, 600) == {"streams_with_pauses": True}
    assert json.loads((tmp_path / "outputs.json").read_text()) == expected

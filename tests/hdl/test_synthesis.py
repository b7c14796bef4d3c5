import importlib.util
from dataclasses import replace

import pytest

from orof.errors import InputError, MissingToolError
from orof_hdl import require_tools, synthesise
from orof_hdl.synthesis import measure
from orof_hdl.toolchain import package_folder
from orof_sim.runner import simulate
from support.designs import preset
from support.hardware import failures, stimuli, written


@pytest.mark.parametrize(
    ("name", "hardware", "most_luts"),
    [
        ("eeg", {}, 500),
        ("paper", {"architecture": "parallel"}, 620),
        ("paper", {"architecture": "parallel", "channels": 8, "dsp": True, "input_bits": 10}, 620),
    ],
    ids=["serial", "parallel", "dsp"],
)
def test_the_netlist_equals_the_model(tmp_path, name, hardware, most_luts):
    design = preset(name, **hardware)
    module, netlist = written(design, tmp_path), tmp_path / "netlist.v"
    area = measure(module.sources, module.name, place=False, netlist=netlist)
    assert 100 < area.lut4 <= most_luts and bool(area.dsp) == design.hardware.dsp
    assert netlist.read_text().count(" SB_LUT4 ") == area.lut4

    cells = package_folder("yosys") / "share" / "ice40" / "cells_sim.v"
    mapped = replace(module, sources=(netlist, cells), defines=("NO_ICE40_DEFAULT_ASSIGNMENTS",))
    played = stimuli(design, "noise", "random stalls", "reset in mid-stream", length=24)
    assert failures(simulate(mapped, played, simulator="icarus")) == []


def tiny(folder, body):
    (folder / "hdl").mkdir(exist_ok=True)
    (folder / "hdl" / "tiny.v").write_text(
        f"module tiny (input clk, input [17:0] a, output reg [15:0] y); {body} endmodule"
    )
    return folder


def test_a_module_that_is_too_large_says_what_it_needs(tmp_path):
    body = "reg [15:0] m [0:131071]; always @(posedge clk) if (a[17]) m[a[16:0]] <= a; else y <= m[a[16:0]];"
    (found,) = synthesise(tiny(tmp_path, body)).values()
    assert not found.fits and found.fmax_mhz is None and found.note == "needs 8 SPRAM of 4"


def test_no_fmax_is_claimed_through_an_unregistered_multiplier(tmp_path):
    body = "wire [15:0] product = (a[8:0] ^ y[8:0]) * a[17:9]; always @(posedge clk) y <= product ^ a;"
    (found,) = synthesise(tiny(tmp_path, body)).values()
    assert found.dsp == 1 and found.fits and found.fmax_mhz is None and "DSP" in found.note


def test_names_and_tools_are_checked_up_front(monkeypatch):
    require_tools(part="ECP5", board="icebreaker")
    with pytest.raises(InputError, match="up5k"):
        require_tools(part="up5")
    with pytest.raises(InputError, match="icebreaker"):
        require_tools(board="icebraker")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    require_tools()
    with pytest.raises(MissingToolError, match=r"orof\[fpga\]"):
        require_tools(board="icebreaker")

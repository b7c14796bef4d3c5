from dataclasses import replace

from orof_hdl import build_board
from orof_hdl.board.bitstream import BOARDS, write_board_sources
from support.designs import preset
from support.hardware import lint

DESIGN = preset("paper", input_bits=8)


def test_it_writes_an_ice40_bitstream_and_its_sources(tmp_path):
    built = build_board(DESIGN, tmp_path, "icebreaker")
    assert built.path == tmp_path / "board" / "paper_icebreaker.bin"
    image = built.path.read_bytes()
    assert b"\x7e\xaa\x99\x7e" in image[:32] and len(image) == 104_090  # the preamble, and a UP5K's size
    assert built.resources.fmax_mhz > 12 and built.resources.lut4 < 600
    assert sorted(path.suffix for path in built.path.parent.iterdir()) == [".bin", ".pcf", ".v"]


def test_a_design_that_misses_the_clock_leaves_no_bitstream(tmp_path, monkeypatch):
    monkeypatch.setitem(BOARDS, "icebreaker", replace(BOARDS["icebreaker"], clock_hz=200_000_000))
    stale = tmp_path / "board" / "paper_icebreaker.bin"
    stale.parent.mkdir()
    stale.touch()
    built = build_board(DESIGN, tmp_path)
    assert built.path is None and not stale.exists()
    assert "short of the board's 200 MHz" in built.resources.note


def test_the_top_level_is_lint_clean(tmp_path):
    sources = write_board_sources(DESIGN, tmp_path, BOARDS["icebreaker"])
    lint(sources)

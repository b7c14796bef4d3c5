"""`orof stream` against the simulated Verilog of a whole board: link, filter and detector."""

import os

import numpy as np
import pytest

from orof.recordings import Recording, read_events, read_recording, write_recording
from orof_hdl.board import playback
from support.board import build_simulation, plugged_in
from support.designs import preset
from support.hardware import with_detector


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Three channels for a board that has two. The first has a burst, the last goes flat."""
    eeg = np.random.default_rng(0).normal(0, 10, (3, 2500))
    eeg[0, 1800:1900] += 600 * np.hanning(100)
    eeg[2] *= np.arange(2500) < 250
    path = tmp_path_factory.mktemp("recording") / "in.edf"
    write_recording(Recording.from_array(eeg, 250, names=["Fp1", "Cz", "O1"], unit="uV"), path)
    return path


def test_the_board_gives_what_orof_clean_gives(orof, tmp_path, recording):
    program = build_simulation(with_detector(channels=2), tmp_path)
    board, host, events = (tmp_path / name for name in ("board.npy", "host.npy", "events.tsv"))
    with plugged_in(program) as port:
        done = orof(
            "stream",
            tmp_path,
            recording,
            "--port",
            port,
            "-o",
            board,
            "--events",
            events,
            "--timeout",
            60,
            "--json",
        )
    assert (done.status, done.json["verified"], done.json["mismatches"]) == (0, True, 0)
    assert done.json["samples"] > 4 * 2500
    assert orof("clean", recording, "--design", tmp_path / "design.json", "-o", host).status == 0
    assert np.allclose(np.load(board)[:2], np.load(host)[:2], rtol=0, atol=1e-4)
    assert any(
        e.channel == "Fp1" and e.label == "artifact" and e.onset < 7.4 < e.end for e in read_events(events)
    )


def test_a_board_that_differs_from_the_model_fails(orof, tmp_path, monkeypatch):
    design = preset("paper")
    program = build_simulation(design, tmp_path)
    np.save(tmp_path / "in.npy", np.r_[np.nan, np.random.default_rng(0).normal(size=99)])
    arguments = [
        "stream",
        tmp_path,
        tmp_path / "in.npy",
        "--rate",
        500,
        "-o",
        tmp_path / "out.npy",
        "--timeout",
        60,
    ]
    with plugged_in(program) as port:
        assert "100 samples" in orof(*arguments, "--port", port).stdout
        assert np.isnan(read_recording(tmp_path / "out.npy", rate=500).read()).sum() == 1
        true_response = playback.chain_response
        monkeypatch.setattr(
            playback, "chain_response", lambda *given: np.roll(true_response(*given), 1, axis=2)
        )
        done = orof(*arguments, "--port", port)
    assert done.status == 1 and "DIFFER from the golden model" in done.stdout


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ("eeg", [], "cannot use"),
        ("paper", [], "made for 500 Hz"),
        ("eeg", ["--events", "events.tsv"], "has no detector"),
        ("eeg", ["--events", "out.csv"], "a file of its own"),
        ("eeg", ["-o", "out.xyz"], "must end in"),
        ("eeg", ["-o", "in.edf"], "is also an input"),
        (None, [], "design.json"),
    ],
)
def test_bad_input_is_refused(orof, tmp_path, monkeypatch, recording, design, options, message):
    monkeypatch.chdir(tmp_path)
    os.link(recording, "in.edf")
    if design:
        preset(design).save("design.json")
    done = orof("stream", ".", "in.edf", "--port", tmp_path / "unplugged", "-o", "out.csv", *options)
    assert done.status == 2 and message in done.stderr
    assert not (tmp_path / "out.csv").exists()


def test_a_silent_port_fails(orof, tmp_path, recording):
    preset("eeg").save(tmp_path / "design.json")
    far, near = os.openpty()
    done = orof(
        "stream", tmp_path, recording, "--port", os.ttyname(near), "-o", tmp_path / "o.csv", "--timeout", 0.3
    )
    os.close(far)
    os.close(near)
    assert done.status == 1 and "the board does not answer" in done.stderr

import numpy as np
import pytest

from support.recordings import eeg, write_table

EEGMAT = {f"eegmat/Subject0{n}_2.edf": ([], 500, 31000, 20, 21) for n in range(6)}
SHARED = EEGMAT | {
    "chbmit/chb01_01_edfm.mat": (["--rate", 256], 256, 2560, 23, 23),
    "eeglab/eeglab_data.set": ([], 128, 30504, 30, 32),
    "eeglab/test.bdf": ([], 256, 15360, 16, 17),
    "eeglab/test.xdf": ([], 1000, 9520, 8, 8),
    "eog/eog_epochs.npy": (["--rate", 256], 256, 512, 50, 50),
    "klados/sub10.mat": (["--rate", 200, "--variable", "sim10_con"], 200, 5801, 19, 19),
    "openbci/OpenBCI-old-header-10s.txt": ([], 250, 2500, 8, 14),
    "openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt": ([], 250, 22490, 8, 25),
    "oset/EEGdata.mat": (["--rate", 250], 250, 15000, 22, 26),
    "slpdb/slp41m.mat": ([], 250, 15000, 1, 7),
}


@pytest.mark.parametrize("name", SHARED)
def test_every_real_file(orof, data, name):
    flags, *expected = SHARED[name]
    outcome = orof("info", data / name, *flags, "--json")
    facts, channels = outcome.json, outcome.json["channels"]
    statuses = [channel["status"] for channel in channels if channel["kind"] == "eeg"]
    assert [facts["sample_rate"], facts["samples"], len(statuses), len(channels)] == expected
    assert (set(statuses), outcome.status) == ({"ok"}, 0)
    assert "warning" not in outcome.stderr


@pytest.mark.parametrize("command", [["info"], ["clean", "-o", "a.edf"], ["detect", "-o", "a.tsv"]])
def test_a_row_a_second_is_refused(orof, data, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    outcome = orof(*command, data / "eeglab" / "testmusemonitor.csv", "--json")
    assert outcome.status == 2 and "too slow to be raw EEG" in outcome.json["error"]
    assert not list(tmp_path.iterdir())


def test_faults_are_reported_with_their_times(orof, tmp_path):
    data, time = eeg(2) + 9000, np.arange(2500) / 250
    data[:, 0], data[0, 500:525] = 0, np.nan
    time[1500:] += 2
    columns = {"time": time, "C3": data[0], "C4": data[1], "O1": np.full(2500, -187500), "O2\x1b": 0 * time}
    columns["O1"][0] = 0
    path = write_table(tmp_path / "a.csv", columns)

    facts = orof("info", path, "--json").json
    assert [channel["status"] for channel in facts["channels"]] == ["ok", "gaps", "ok", "railed", "flat"]
    assert (facts["samples"], facts["duration"]) == (2500, 12)
    assert {"onset": 2, "duration": 0.1, "channel": "C3", "label": "missing"} in facts["problems"]
    assert orof("info", path).stdout.partition("problems:\n")[2].splitlines() == [
        "  C3, C4, O1, O2?: a row of zeros at 0-0.004 s",
        "  O2?: flat at 0.004-12 s",
        "  O1: railed at 0.004-12 s",
        "  C3: samples missing (NaN or empty) at 2-2.1 s",
        "  all channels: a gap in time at 6-8 s",
    ]


@pytest.mark.parametrize("lines", [["onset,duration", "1,1", "3,1"], ["Onset,Duration,channel", "1,1,Cz"]])
def test_a_table_of_events_is_not_taken_for_a_recording(orof, tmp_path, lines):
    (tmp_path / "events.csv").write_text("\n".join(lines))
    outcome = orof("info", tmp_path / "events.csv", "--rate", 250)
    assert outcome.status == 2 and "a table of events, not a recording" in outcome.stderr

import csv
import datetime
from dataclasses import replace

import numpy as np
import pytest

from orof import InputError
from orof.recordings import Event, Recording, read_recording, write_recording
from orof.recordings.timeline import Gap
from support.recordings import eeg, write_edf, write_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DATA = eeg(3, 1000)


def table_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".npy"])
def test_everything_comes_back(tmp_path, suffix):
    data = DATA / 3e6
    data[1, 5:9] = data[:, -1] = np.nan
    recording = Recording.from_array(
        data,
        173.61,
        names=['a, "b"; c', "#1", "Schläfe (mV)"],
        unit=["V", "µV", ""],
        kinds=["eeg", "eog", "eeg"],
        annotations=[Event(1, 2, "#1", "=note", 0.5)],
    )
    start = datetime.datetime(2020, 1, 2, 3, 4, 5, 6, datetime.UTC)
    recording = replace(recording, start=start, gaps=(Gap(100 / 173.61, 4.0),))
    write_recording(recording, tmp_path / f"a{suffix}")
    back = read_recording(tmp_path / f"a{suffix}")
    for old, new in zip(recording.channels, back.channels[-3:], strict=True):
        assert (new.name, new.kind, new.unit, new.sample_rate) == (old.name, old.kind, old.unit, 173.61)
    assert (back.start, back.gaps, back.annotations) == (start, recording.gaps, recording.annotations)
    np.testing.assert_array_equal(back.read()[-3:], data)


def test_a_table_stands_without_its_sidecar(tmp_path):
    write_recording(replace(Recording.from_array(DATA, 256), gaps=(Gap(1, 2),)), tmp_path / "a.csv")
    (tmp_path / "a.csv.json").unlink()
    back = read_recording(tmp_path / "a.csv")
    assert (back.sample_rate, back.gaps) == (256, (Gap(1, 2),))
    np.testing.assert_array_equal(back.eeg(), DATA)


def test_a_table_keeps_its_headings_times_and_words(tmp_path):
    columns = {"Time": [f"12:00:{n / 250:06.3f}" for n in range(1000)], "Cz (uV)": DATA[0]}
    columns |= {"Unix": 1.6e12 + 4 * np.arange(1000), "Note": ["", "go", "", "stop"] * 250}
    write_recording(write_table(tmp_path / "a.csv", columns), tmp_path / "b.csv")
    write_recording(tmp_path / "b.csv", tmp_path / "c.csv")
    assert table_of(tmp_path / "c.csv") == table_of(tmp_path / "b.csv") == table_of(tmp_path / "a.csv")


def test_names_that_look_like_formulas_stay_text(tmp_path):
    names = ["=A1", "+x", "@SUM(1)", "<b>", "*/", "'=quoted"]
    write_recording(Recording.from_array(eeg(6), 250, names=names), tmp_path / "a.csv")
    assert table_of(tmp_path / "a.csv")[0][1:] == ["'=A1", "'+x", "'@SUM(1)", "<b>", "*/", "''=quoted"]
    (tmp_path / "a.csv.json").unlink()
    assert read_recording(tmp_path / "a.csv").eeg_names == names


@pytest.mark.parametrize("array", [DATA, DATA.T, DATA[0]], ids=["across", "down", "vector"])
def test_an_array_keeps_its_shape(tmp_path, array):
    write_recording(array, tmp_path / "a.npy", rate=250)
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy"), array, strict=True)


def test_a_sidecar_never_describes_another_file(tmp_path):
    write_recording(DATA, tmp_path / "a.npy", rate=250)
    np.save(tmp_path / "a.npy", DATA[:2])
    with (
        pytest.warns(UserWarning, match="has changed since a.npy.json"),
        pytest.raises(InputError, match="--rate"),
    ):
        read_recording(tmp_path / "a.npy")


def test_mixed_rates_need_edf(tmp_path):
    path = write_edf(tmp_path / "a.edf", [("Cz", DATA[0], 250), ("SpO2", [95, 96, 97, 98], 1)])
    with pytest.raises(InputError, match=r"has 250, 1 Hz; write \.edf or \.bdf, or choose"):
        write_recording(path, tmp_path / "a.csv")
    write_recording(path, tmp_path / "a.csv", channels="eeg")
    assert table_of(tmp_path / "a.csv")[0] == ["time", "Cz"]

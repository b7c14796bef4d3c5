import csv

import edfio
import numpy as np
import pytest

from orof.recordings import read_events
from support.recordings import eeg, times, with_blinks, write_edf, write_table

DATA = with_blinks(eeg(2, 7500))


def events_of(orof, path, *flags):
    assert orof("detect", path, *flags, "-o", path.with_name("events.tsv")).status == 0
    return read_events(path.with_name("events.tsv"))


@pytest.mark.parametrize("method", ["fis", "threshold"])
def test_the_same_eeg_in_any_unit_gives_the_same_events(orof, tmp_path, method):
    counts = np.rint(DATA / 0.02235)
    counts[1, 2000:2200] = 1 - 2**23
    found = []
    for unit, scale in (("counts", 1), ("uV", 0.02235174), ("mV", 0.02235174e-3), ("V", 0.02235174e-6)):
        path = write_table(
            tmp_path / "a.csv", {f"C3 ({unit})": scale * counts[0], f"C4 ({unit})": scale * counts[1]}
        )
        found.append(times(events_of(orof, path, "--rate", 250, "--method", method)))
    assert {label for *_, label in found[0]} == {"artifact", "railed"}
    assert found == [found[0]] * 4


def test_dead_channels_are_never_called_clean(orof, tmp_path):
    columns = {"O1": np.full(7500, -187500), "O2": np.full(7500, 3), "Oz": np.full(7500, np.nan)}
    events = events_of(orof, write_table(tmp_path / "a.csv", columns), "--rate", 250)
    assert times(events) == [(0, 30, "O1", "railed"), (0, 30, "O2", "flat"), (0, 30, "Oz", "missing")]


def test_events_as_annotations_beside_the_old_ones(orof, tmp_path):
    note = edfio.EdfAnnotation(0.5, None, "start")
    source = write_edf(tmp_path / "a.edf", [("Fp1", DATA[0], 250)], annotations=[note])
    events = events_of(orof, source)
    assert orof("detect", source, "-o", tmp_path / "b.edf", "--json").json["events"] == len(events) > 0
    marked = edfio.read_edf(tmp_path / "b.edf")
    assert set(marked.annotations) == {note, *((e.onset, e.duration, "artifact@@Fp1") for e in events)}
    np.testing.assert_array_equal(marked.signals[0].data, edfio.read_edf(source).signals[0].data)


def test_names_stay_text_in_the_table(orof, tmp_path):
    source = write_edf(tmp_path / "a.edf", [(name, DATA[0], 250) for name in ("=A1", "<b>", "*/")])
    orof("detect", source, "-o", tmp_path / "events.csv")
    with (tmp_path / "events.csv").open(newline="") as file:
        assert {row["channel"] for row in csv.DictReader(file)} == {"'=A1", "<b>", "*/"}


def test_an_output_that_cannot_hold_events_is_refused(orof, tmp_path):
    outcome = orof("detect", write_edf(tmp_path / "a.edf", [("Cz", DATA[0], 250)]), "-o", tmp_path / "b.npy")
    assert outcome.status == 2 and "events go in a table" in outcome.stderr


def test_one_event_is_counted_in_the_singular(orof, tmp_path):
    np.save(tmp_path / "a.npy", np.zeros((1, 1000)))
    assert "1 event in" in orof("detect", tmp_path / "a.npy", "--rate", 250, "-o", tmp_path / "a.tsv").stdout

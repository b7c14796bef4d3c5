import datetime

import edfio
import mne
import numpy as np
import pytest

from orof import InputError
from orof.recordings import read_recording
from orof.recordings.timeline import Gap
from support.recordings import eeg, kinds, times, write_edf, write_edf_bytes

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:BDF header indicates")

WORDS = np.rint(10 * eeg(2, 1000)).reshape(2, 4, 250)
TWO = {"C3": WORDS[0], "C4": WORDS[1]}
VALUES = WORDS.reshape(2, -1) / 10


def stamps(*onsets):
    return [f"+{onset}\x14\x14\0".encode() for onset in onsets]


@pytest.mark.parametrize("name", ["eegmat/Subject03_2.edf", "eeglab/test.bdf"])
def test_real_files_read_as_edfio_and_mne_read_them(data, name):
    recording = read_recording(data / name)
    reference = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(data / name)
    assert [channel.name for channel in recording.channels] == list(reference.labels)
    np.testing.assert_allclose(recording.read(), [s.data for s in reference.signals], rtol=1e-12, atol=1e-9)
    assert recording.start == reference.startdatetime
    assert [event.label for event in recording.annotations] == [a.text for a in reference.annotations]
    raw = mne.io.read_raw(data / name, verbose="error")
    np.testing.assert_allclose(recording.eeg(), 1e6 * raw.get_data(recording.eeg_names), atol=1e-6)


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_each_signal_keeps_its_rate_and_any_span_can_be_read(tmp_path, suffix):
    signals = [("EEG Cz", eeg(1, 1024)[0], 256), ("ECG", eeg(1, 2048)[0], 512), ("SpO2", [95, 96, 97, 98], 1)]
    recording = read_recording(write_edf(tmp_path / f"a{suffix}", signals))
    assert [(c.kind, c.sample_rate, c.samples) for c in recording.channels] == [
        ("eeg", 256, 1024),
        ("ecg", 512, 2048),
        ("spo2", 1, 4),
    ]
    np.testing.assert_allclose(recording.read("ECG", 500, 1300)[0], signals[1][1][500:1300], atol=0.002)
    with pytest.raises(InputError, match="mixes sample rates"):
        recording.read()


def test_a_sleep_study_has_only_its_eeg_taken_for_eeg(tmp_path):
    fast, slow = eeg(1, 400)[0], np.arange(2)
    names = ["F3-M2", "C4-M1", "E1-M2", "E2-M1", "Chin1-Chin2", "LAT", "EKG"]
    signals = [(name, fast, 200) for name in names]
    signals += [("Belt", fast[:100], 50), ("XSum", slow, 1), ("C3 trend", slow, 1)]
    recording = read_recording(write_edf(tmp_path / "a.edf", signals))
    assert list(kinds(recording).values()) == ["eeg"] * 2 + ["eog"] * 2 + ["emg"] * 2 + ["ecg"] + ["misc"] * 3


def test_annotations_and_a_start_within_a_second(tmp_path):
    lists = stamps(0.25, 1.25, 2.25, 3.25)
    lists[0] += "+1.75\x150.5\x14Augen zu, µ\x14second\x14\0".encode()
    lists[2] = b"+2.25\x14\x14with the stamp\x14\0-0.75\x14before\x14\0+3\x151\x14pop@@C4\x14\0"
    recording = read_recording(write_edf_bytes(tmp_path / "a.edf", TWO, annotations=lists))
    assert recording.start == datetime.datetime(2002, 3, 2, 14, 27, 0, 250000)
    assert times(recording.annotations) == [
        (-1, 0, None, "before"),
        (1.5, 0.5, None, "Augen zu, µ"),
        (1.5, 0.5, None, "second"),
        (2, 0, None, "with the stamp"),
        (2.75, 1, "C4", "pop"),
    ]


def test_a_discontinuous_file_has_gaps(tmp_path):
    path = write_edf_bytes(tmp_path / "a.edf", TWO, annotations=stamps(0, 1, 60.5, 63), reserved="EDF+D")
    recording = read_recording(path)
    assert recording.gaps == (Gap(2, 58.5), Gap(3, 1.5))
    assert (recording.samples, recording.duration) == (1000, 64)
    np.testing.assert_allclose(recording.read(), VALUES, atol=1e-9)


def test_jitter_of_record_stamps_is_no_gap(tmp_path):
    path = write_edf_bytes(tmp_path / "a.edf", TWO, annotations=stamps(0, 1.01, 2, 3), reserved="EDF+D")
    assert read_recording(path).gaps == ()


def test_record_stamps_that_contradict_the_header(tmp_path):
    with pytest.warns(UserWarning, match="claims to be continuous"):
        late = read_recording(write_edf_bytes(tmp_path / "a.edf", TWO, annotations=stamps(0, 1, 5, 6)))
    assert late.gaps == (Gap(2, 3),)
    with pytest.warns(UserWarning, match="read end to end"):
        assert (
            read_recording(write_edf_bytes(tmp_path / "b.edf", TWO, annotations=stamps(0, 0, 0, 0))).gaps
            == ()
        )
    with pytest.raises(InputError, match="record 3 starts before"):
        read_recording(
            write_edf_bytes(tmp_path / "c.edf", TWO, annotations=stamps(0, 5, 2, 3), reserved="EDF+D")
        )


@pytest.mark.parametrize(
    ("lost_bytes", "present"),
    [(1, (1000, 999)), (200, (1000, 900)), (700, (900, 750)), (1000, (750, 750)), (1999, (500, 500))],
)
def test_a_file_cut_short_gives_what_is_there(tmp_path, lost_bytes, present):
    path = write_edf_bytes(tmp_path / "a.edf", TWO)
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    with pytest.warns(UserWarning, match="cut short"):
        samples = read_recording(path).read()
    assert samples.shape == (2, max(present))
    for row, count in enumerate(present):
        np.testing.assert_allclose(samples[row, :count], VALUES[row, :count], atol=1e-9)
        assert np.isnan(samples[row, count:]).all()


@pytest.mark.parametrize(
    "quirk",
    [
        {"records": -1},
        {"records": ""},
        {"seconds": "1,000"},
        {"seconds": b"1\0\0\0\0\0\0\0"},
        {"patient": "Müller Jörg", "session": "free text"},
        {"date": "  .  .  ", "time": "        ", "session": ""},
        {"date": "02/03/02", "time": "14:27:00"},
        {"signal_fields": {"C3": {"unit": "µV"}, "C4": {"unit": "µV".encode()}}},
        {"signal_fields": {"C3": {"physical_min": "-3276,8", "digital_max": "32767.0"}}},
        {"signal_fields": {"C3": {"label": b"C3".ljust(16, b"\0")}}},
    ],
    ids=str,
)
def test_headers_as_devices_write_them(tmp_path, quirk):
    recording = read_recording(write_edf_bytes(tmp_path / "a.edf", TWO, **quirk))
    assert (recording.eeg_names, recording.sample_rate) == (["C3", "C4"], 250)
    np.testing.assert_allclose(recording.read(), VALUES, atol=1e-9)


def test_a_negative_gain_and_an_empty_range(tmp_path):
    fields = {"C3": {"physical_min": "3276.8", "physical_max": "-3276.7"}, "C4": {"physical_max": "-3276.8"}}
    with pytest.warns(UserWarning, match="range of C4 is empty"):
        recording = read_recording(write_edf_bytes(tmp_path / "a.edf", TWO, signal_fields=fields))
    np.testing.assert_allclose(recording.read(), [-VALUES[0], 10 * VALUES[1]], atol=1e-9)
    assert [channel.unit for channel in recording.channels] == ["uV", ""]


def test_more_records_than_the_header_says_are_read(tmp_path):
    with pytest.warns(UserWarning, match="holds 4 records, though its header says 0"):
        assert read_recording(write_edf_bytes(tmp_path / "a.edf", TWO, records=0)).samples == 1000


@pytest.mark.parametrize(
    ("seconds", "rate"), [("0.5", 500), ("0.976562", 256), ("1.44001", 173.61), ("30", 250 / 30)]
)
def test_rates_from_odd_record_lengths(tmp_path, seconds, rate):
    path = write_edf_bytes(tmp_path / "a.edf", {"ECG": WORDS[0]}, seconds=seconds)
    assert read_recording(path).sample_rate == rate


def test_a_withheld_date_leaves_the_time(tmp_path):
    path = write_edf_bytes(tmp_path / "a.edf", TWO, date="01.01.85", session="Startdate X X X X")
    assert read_recording(path).start == datetime.time(14, 27)


def test_the_content_tells_the_format_whatever_the_suffix(tmp_path):
    bdf = write_edf(tmp_path / "a.bdf", [("Cz", VALUES[0], 250)])
    recording = read_recording(bdf.rename(tmp_path / "A.EDF"))
    assert recording.format == "BDF"
    np.testing.assert_allclose(recording.eeg()[0], VALUES[0], atol=1e-4)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"signals": 9999}, "limit is 4096"),
        ({"signals": 2000}, "ends inside its EDF header"),
        ({"version": "<html>"}, "does not start with an EDF"),
        ({"signals": "x"}, "'x' for the field signals"),
        ({"size": 99999999}, "header claims"),
        ({"seconds": "0"}, "no duration"),
        ({"seconds": "1e-9"}, "sample rate must be"),
        ({"seconds": "abc"}, "record seconds"),
        ({"signal_fields": {"C3": {"samples": 99999999}}}, "more than 128 MB"),
        ({"signal_fields": {"C3": {"samples": -5}}}, "no samples"),
        ({"signal_fields": {"C3": {"physical_max": "nan"}}}, "physical max"),
    ],
    ids=str,
)
def test_damaged_headers_are_refused(tmp_path, fault, message):
    path = write_edf_bytes(tmp_path / "a.edf", TWO, **fault)
    with pytest.raises(InputError, match=message) as refusal:
        read_recording(path)
    assert str(path) in str(refusal.value)


def test_a_hypnogram_without_signals_is_refused(tmp_path):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "Sleep stage W")]).write(tmp_path / "a.edf")
    with pytest.raises(InputError, match="give the file with the signals"):
        read_recording(tmp_path / "a.edf")


def test_a_file_that_is_replaced_while_open_is_not_misread(tmp_path):
    recording = read_recording(write_edf_bytes(tmp_path / "a.edf", TWO))
    write_edf_bytes(tmp_path / "b.edf", {"Cz": WORDS[0]}).replace(tmp_path / "a.edf")
    with pytest.raises(InputError, match="was replaced"):
        recording.read()

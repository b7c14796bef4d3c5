"""MAT, NPY and NPZ files, and arrays in memory."""

import datetime

import numpy as np
import pandas as pd
import pytest
import scipy.io

from orof import InputError
from orof.recordings import read_recording
from support.recordings import eeg, kinds, write_lines, write_mat73

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DATA = eeg(3, 1000)
NAMES = ["Fp1", "Cz", "EOG"]
CELLS = np.array(NAMES, object)

SAVERS = {
    "v4.mat": lambda path, variables: scipy.io.savemat(path, variables, format="4"),
    "v5.mat": scipy.io.savemat,
    "v7.mat": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "v73.mat": write_mat73,
    "plain.npz": lambda path, variables: np.savez(path, **variables),
    "packed.npz": lambda path, variables: np.savez_compressed(path, **variables),
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("matrix", [DATA, DATA.T], ids=["across", "down"])
def test_the_rate_names_and_unit_beside_an_array(tmp_path, name, matrix):
    SAVERS[name](tmp_path / name, {"signals": matrix, "Fs": 200.0, "ch_names": NAMES, "unit": "mV"})
    recording = read_recording(tmp_path / name)
    assert (recording.sample_rate, recording.channels[0].unit) == (200, "mV")
    assert kinds(recording) == {"Fp1": "eeg", "Cz": "eeg", "EOG": "eog"}
    np.testing.assert_array_equal(recording.read(), DATA)


@pytest.mark.parametrize("name", SAVERS)
def test_several_arrays_need_a_choice(tmp_path, name):
    SAVERS[name](tmp_path / name, {"raw": DATA, "clean": 2 * DATA})
    with pytest.raises(InputError, match=r"raw \(3 × 1000\).*--variable NAME"):
        read_recording(tmp_path / name, rate=250)
    with pytest.raises(InputError, match="did you mean 'clean'"):
        read_recording(tmp_path / name, rate=250, variable="claen")
    np.testing.assert_array_equal(
        read_recording(tmp_path / name, rate=250, variable="clean").read(), 2 * DATA
    )


@pytest.mark.parametrize("name", ["v5.mat", "v73.mat"])
def test_a_fieldtrip_struct(tmp_path, name):
    trial, time = np.empty(1, object), np.empty(1, object)
    trial[0], time[0] = DATA, np.arange(1000) / 500 - 1
    cells = (CELLS, trial, time) if name == "v5.mat" else (NAMES, [DATA], [time[0]])
    SAVERS[name](
        tmp_path / name,
        {"data": dict(zip(["label", "trial", "time"], cells, strict=True)) | {"fsample": 500}},
    )
    recording = read_recording(tmp_path / name)
    assert (recording.sample_rate, list(kinds(recording))) == (500, NAMES)
    np.testing.assert_array_equal(recording.read(), DATA)


def test_a_vector_of_times_gives_the_rate_and_labels_are_no_rival(tmp_path):
    np.savez(tmp_path / "a.npz", x=DATA[0], t=np.arange(1000) / 128, labels=np.arange(1000) // 400)
    recording = read_recording(tmp_path / "a.npz")
    assert recording.sample_rate == 128
    np.testing.assert_array_equal(recording.eeg(), DATA[:1])


def test_the_real_mat_files(data):
    chbmit = data / "chbmit" / "chb01_01_edfm.mat"
    with pytest.raises(InputError, match="--rate HZ"):
        read_recording(chbmit)
    np.testing.assert_array_equal(read_recording(chbmit, rate=256).eeg(), scipy.io.loadmat(chbmit)["val"])

    klados = read_recording(data / "klados" / "sub10.mat", rate=200, variable="sim10_con")
    assert klados.eeg().shape == (19, 5801)

    oset = read_recording(data / "oset" / "EEGdata.mat", rate=250)
    assert [channel.kind for channel in oset.channels] == ["eeg"] * 22 + ["eog"] * 3 + ["ecg"]
    np.testing.assert_array_equal(oset.read(), scipy.io.loadmat(oset.path)["data"].T)


@pytest.mark.parametrize("suffix", [".mat", ".info"])
def test_a_real_physiobank_export(data, suffix):
    recording = read_recording(data / "slpdb" / f"slp41m{suffix}")
    counts = scipy.io.loadmat(data / "slpdb" / "slp41m.mat")["val"]
    assert (recording.sample_rate, recording.eeg_names) == (250, ["EEG (C4-A1)"])
    assert recording.start == datetime.datetime(1989, 8, 24, 23, 51, 30)
    np.testing.assert_allclose(
        recording.read(["BP", "eeg"]), [(counts[1] + 1018) / 8.03448, counts[2] / -25680]
    )


def test_physiobank_marks_missing_samples_and_must_describe_every_row(tmp_path):
    scipy.io.savemat(tmp_path / "am.mat", {"val": np.array([[10, -32768, 30]], np.int16)}, format="4")
    info = ["Sampling frequency: 256 Hz  Sampling interval: 0.00390625 sec", "Row\tSignal\tGain\tBase\tUnits"]
    write_lines(tmp_path / "am.INFO", [*info, "1\tEEG 1\t2\t4\tuV"])
    recording = read_recording(tmp_path / "am.mat")
    np.testing.assert_array_equal(recording.read(), [[3, np.nan, 13]])
    assert recording.eeg_names == ["EEG 1"]
    write_lines(tmp_path / "am.INFO", info)
    with pytest.raises(InputError, match="a row for each of the 1 signals"):
        read_recording(tmp_path / "am.mat")


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "<i2", "<u4"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("turned", [False, True])
def test_npy_in_any_type_and_order(tmp_path, dtype, order, turned):
    counts = np.rint(10 * DATA + 2000)
    np.save(tmp_path / "a.npy", np.asarray(counts.T if turned else counts, dtype, order))
    recording = read_recording(tmp_path / "a.npy", rate=250)
    np.testing.assert_array_equal(recording.read(["ch3", "ch1"], 100, 700), counts[[2, 0], 100:700])


@pytest.mark.parametrize("shape", [(1000,), (1, 1000), (1000, 1), (1, 1000, 1), (3, 1, 1000), (1, 1000, 3)])
def test_axes_of_length_one_do_not_matter(tmp_path, shape):
    expected = DATA[: 3 if 3 in shape else 1]
    np.save(tmp_path / "a.npy", (expected.T if shape[-1] == 3 else expected).reshape(shape))
    np.testing.assert_array_equal(read_recording(tmp_path / "a.npy", rate=250).read(), expected)


def test_an_unclear_time_axis_is_refused_or_guessed_aloud():
    with pytest.raises(InputError, match=r"does not show which axis is time; give `time_axis=0`"):
        read_recording(eeg(128, 256), rate=250)
    assert read_recording(eeg(128, 256), rate=250, time_axis=0).samples == 128
    with pytest.warns(UserWarning, match="read as 7 channels"):
        read_recording(eeg(64, 7), rate=250)


def test_tables_in_memory_keep_their_names():
    frame = pd.DataFrame({"time": np.arange(1000) / 128} | dict(zip(NAMES, DATA, strict=True)))
    for table in (frame, frame.to_records(index=False)):
        recording = read_recording(table)
        assert (recording.sample_rate, recording.eeg_names) == (128, ["Fp1", "Cz"])


def test_masked_values_are_missing():
    masked = np.ma.masked_greater(DATA, 30)
    np.testing.assert_array_equal(np.isnan(read_recording(masked, rate=250).read()), DATA > 30)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (DATA.reshape(3, 10, 100), r"shape is \(3, 10, 100\)"),
        (DATA + 1j, "not real numbers"),
        (np.array(["a", "b"]), "not real numbers"),
        (np.empty((0, 3)), r"shape is \(0, 3\)"),
        (np.array([{}, {}]), "not safe to load"),
    ],
    ids=range(5),
)
def test_what_is_no_recording_is_refused(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / "a.npy", rate=250)


def test_objects_in_an_archive_are_never_unpickled(tmp_path):
    np.savez(tmp_path / "a.npz", data=DATA, names=CELLS)
    with pytest.warns(UserWarning, match="names holds Python objects"):
        assert read_recording(tmp_path / "a.npz", rate=250).eeg_names == ["ch1", "ch2", "ch3"]

"""Many files: folders, bad files, resuming, joblib and Dask. `wavelet` is a method that starts fast."""

import os
import signal
import socket
import sys
import time

import numpy as np
import pytest

from orof.methods import batch
from orof.methods.task import Task
from support.recordings import eeg, write_edf, write_lines, write_table

QUICK = ("--method", "wavelet")


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "study"
    (folder / "sub-02").mkdir(parents=True)
    write_edf(folder / "a.edf", [("Cz", eeg(1, 1000)[0], 250)])
    (folder / "broken.edf").write_bytes(b"0       ")
    cut = write_edf(folder / "sub-02" / "a.edf", [("Cz", eeg(1, 1000, seed=1)[0], 250)])
    cut.write_bytes(cut.read_bytes()[:-10])
    write_table(folder / "c.txt", {"time": np.arange(1000) / 250, "Cz": eeg(1, 1000, seed=2)[0]})
    write_lines(folder / "a_events.tsv", ["onset\tduration", "1\t1"])
    (folder / "._a.edf").write_bytes(b"what macOS leaves")
    return folder


def outputs(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".orof" not in path.parts)
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def statuses(outcome):
    return [result["status"] for result in outcome.json["results"]]


def check_study(orof, study, tmp_path, *flags):
    """The files are those of a plain run, and each message names its file."""
    orof("clean", study, *QUICK, "-o", tmp_path / "plain")
    outcome = orof("clean", study, *QUICK, "-o", tmp_path / "out", *flags, "--json")
    assert (outcome.status, statuses(outcome)) == (2, ["done", "failed", "done", "done"])
    assert "broken.edf: it ends inside its EDF header" in outcome.json["results"][1]["error"]
    assert [len(result["warnings"]) for result in outcome.json["results"]] == [0, 0, 0, 1]
    assert "sub-02/a.edf is cut short" in outcome.stderr and "a_events.tsv" in outcome.stderr
    assert sorted(outputs(tmp_path / "out")) == ["a.edf", "c.csv", "c.csv.json", "sub-02/a.edf"]
    assert outputs(tmp_path / "out") == outputs(tmp_path / "plain")
    assert orof("clean", study, *QUICK, "-o", tmp_path / "out", *flags, "--json").json["skipped"] == 3


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_bad_file_does_not_stop_the_rest(orof, study, tmp_path, jobs):
    check_study(orof, study, tmp_path, "--jobs", jobs)


def test_on_a_local_dask_cluster(orof, study, tmp_path):
    from distributed import LocalCluster

    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, threads_per_worker=2, local_directory=tmp_path / "dask", **settings
    ) as cluster:
        check_study(orof, study, tmp_path, "--scheduler", cluster.scheduler_address)


def test_a_scheduler_that_does_not_answer_or_a_missing_extra(orof, study, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        arguments = (
            "clean",
            study,
            "-o",
            tmp_path / "out",
            "--scheduler",
            f"127.0.0.1:{unused.getsockname()[1]}",
        )
        outcome = orof(*arguments)
        assert outcome.status == 2 and "no Dask scheduler answers at 127.0.0.1" in outcome.stderr
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "pip install 'orof[cluster]'" in orof(*arguments).stderr


def test_a_rerun_does_only_what_has_changed(orof, study, tmp_path):
    def rerun(*flags):
        return statuses(orof("clean", study, *QUICK, "-o", study / "out", *flags, "--json"))

    assert rerun() == ["done", "failed", "done", "done"]
    write_edf(study / "broken.edf", [("Cz", eeg(1, 1000)[0], 250)])
    assert rerun() == ["skipped", "done", "skipped", "skipped"]
    write_edf(study / "a.edf", [("Cz", eeg(1, 1500)[0], 250)])
    (study / "out" / "c.csv").unlink()
    (study / "out" / "sub-02" / "a.edf").write_bytes(b"damaged")
    assert rerun() == ["done", "skipped", "done", "done"]
    assert rerun() == ["skipped"] * 4
    assert rerun("--force") == rerun("--channels", "Cz") == ["done"] * 4


def test_the_names_of_outputs(orof, study, tmp_path):
    np.savez(study / "a.npz", data=eeg(1, 1000), fs=250)
    given = (study / "a.edf", study / "a.npz", study / "c.txt")
    for command, flags, names in (
        ("clean", QUICK, ["a.bdf", "a.edf", "c.csv", "c.csv.json"]),
        ("clean", (*QUICK, "--format", "bdf"), ["a_edf.bdf", "a_npz.bdf", "c.bdf"]),
        ("detect", (), ["a_edf_events.tsv", "a_npz_events.tsv", "c_events.tsv"]),
    ):
        folder = tmp_path / f"{command}{len(flags)}"
        assert orof(command, *given, *flags, "-o", folder).status == 0
        assert sorted(outputs(folder)) == names


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["study", "-o", "study"], "is also an input"),
        (["study", "-o", "all.edf"], "need a folder as their output"),
        (["study/a.edf", "study/sub-02/a.edf", "-o", "out"], "would both become"),
        (["study/sub-02/a.edf", "study/c.txt", "-o", "study/sub-02"], "would be overwritten"),
        (["study", "--labels", "study/a_events.tsv", "-o", "out"], "belongs to one recording"),
        (["empty", "-o", "out"], "there is no recording in empty"),
    ],
)
def test_plans_that_would_lose_data_are_refused(orof, study, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    before = outputs(tmp_path)
    outcome = orof("clean", *arguments)
    assert outcome.status == 2 and message in outcome.stderr
    assert outputs(tmp_path) == before


TASK = Task(action="clean", method="wavelet", reading={}, settings={})


def stop_in_b(monkeypatch, stop):
    """Make the worker for b.edf call `stop` while it holds a half-written output."""

    def attempt(task, source, output, folder):
        if output.name == "b.edf":
            output.parent.mkdir(exist_ok=True)
            output.with_name(".0.partial.edf").touch()
            stop()
        return source, {"status": "done"}

    monkeypatch.setattr(batch, "_keyed_attempt", attempt)


def test_a_worker_that_dies_fails_only_its_own_file(study, tmp_path, monkeypatch):
    stop_in_b(monkeypatch, lambda: os.kill(os.getpid(), signal.SIGKILL))
    files = {study / "c.txt": tmp_path / "out" / "b.edf", study / "a.edf": tmp_path / "out" / "a.edf"}
    results = batch.process_all(TASK, files, jobs=2)
    assert [result["status"] for result in results] == ["failed", "done"]
    assert "its process died" in results[0]["error"]
    assert not outputs(tmp_path / "out")


def test_ctrl_c_stops_the_workers_and_leaves_no_partial_file(study, tmp_path, monkeypatch):
    parent = os.getpid()
    stop_in_b(monkeypatch, lambda: (os.kill(parent, signal.SIGINT), time.sleep(60)))
    files = {study / "c.txt": tmp_path / "out" / "b.edf", study / "broken.edf": tmp_path / "out" / "a.edf"}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            batch.process_all(TASK, files, jobs=2)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert not outputs(tmp_path / "out")


def test_labels_beside_a_recording_are_not_replaced_by_its_events(orof, study):
    labels = (study / "a_events.tsv").read_bytes()
    arguments = ("detect", study / "a.edf", study / "c.txt", "-o", study)
    outcome = orof(*arguments)
    assert outcome.status == 2 and "a_events.tsv may be the labels of" in outcome.stderr
    assert (study / "a_events.tsv").read_bytes() == labels
    assert statuses(orof(*arguments, "--force", "--json")) == ["done", "done"]
    assert statuses(orof(*arguments, "--json")) == ["skipped", "skipped"]

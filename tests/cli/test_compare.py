import csv
import json
import re

import pytest

from orof.methods import registry
from orof.recordings import Recording, write_recording
from orof.recordings.synthetic import simulate
from support.designs import STORED

DESIGN = ("--design", STORED / "eeg.json")


def by_method(result):
    return {entry["method"]: entry for entry in result["methods"]}


@pytest.fixture
def made(orof, tmp_path):
    options = ("--rate", 250, "--channels", 3, "--seconds", 30, "--size", 4, 8)
    return orof("testdata", "-o", tmp_path / "x.edf", *options, "--json").json


def test_every_method_is_run_scored_and_written(orof, tmp_path):
    outcome = orof("compare", "--seconds", 30, *DESIGN, "-o", tmp_path, "--json")
    entries = by_method(outcome.json)
    assert (outcome.status, outcome.json["truth"]) == (0, "simulated")
    assert set(entries) == {"untreated", *registry.CLEANERS, *registry.DETECTORS}
    assert [entry["reason"] for entry in entries.values() if entry["status"] != "ok"] == []
    for name, method in registry.CLEANERS.items():
        assert entries[name]["on_chip"] == method.on_chip == (entries[name]["delay_seconds"] is not None)
        assert entries[name]["artifact_removed"] > (0.3 if name in ("chain", "swt-fis", "ica") else -0.01)
    assert all(entries[name]["specificity"] > 0.9 for name in registry.DETECTORS)
    assert entries["orof"]["delay_seconds"] < 0.05
    assert entries["gated-orof"]["delay_seconds"] == pytest.approx(1.125, abs=0.05)
    assert 1 <= entries["swt-fis"]["delay_seconds"] <= 2
    # Were its phase not undone, the filter would seem to spoil most of the EEG.
    assert entries["orof"]["harm"] < 0.3

    with open(outcome.json["table"], newline="") as file:
        rows = {row["method"]: row for row in csv.DictReader(file)}
    assert list(rows) == list(entries)
    assert float(rows["ica"]["harm"]) == pytest.approx(entries["ica"]["harm"], rel=1e-5)
    assert json.loads((tmp_path / "comparison.json").read_text())["methods"] == outcome.json["methods"]
    page = (tmp_path / "report.html").read_text()
    assert all(f"<td>{name}</td>" in page for name in entries)
    assert [source[:15] for source in re.findall('src="(.*?)"', page)] == ["data:image/png;"] * 3


def test_a_given_truth_is_used_and_methods_that_do_not_apply_say_why(orof, made, tmp_path):
    methods = ("--methods", "wavelet, regression")
    outcome = orof("compare", made["output"], "--truth", made["truth"], *methods, "-o", tmp_path / "out")
    assert outcome.status == 0
    assert "Scored against the truth that was given" in outcome.stdout
    assert re.search(r"wavelet +PC +[6-9]\d%", outcome.stdout)
    assert "skipped regression: regression needs an EOG" in outcome.stdout


def test_without_a_truth_it_says_that_it_added_artifacts(orof, made, tmp_path):
    result = orof("compare", made["output"], "--methods", "wavelet", "-o", tmp_path / "out", "--json").json
    assert result["truth"] == "semi-simulated"
    assert by_method(result)["wavelet"]["artifact_removed"] > 0.4
    assert "known artifacts were added" in (tmp_path / "out" / "report.html").read_text()


def test_clean_eeg_as_its_own_truth_shows_the_harm_alone(orof, made, tmp_path):
    options = ("--truth", made["truth"], "--methods", "wica-svm,threshold", "-o", tmp_path / "out")
    outcome = orof("compare", made["truth"], *options, "--json")
    entries = by_method(outcome.json)
    assert "warning" not in outcome.stderr
    assert entries["wica-svm"]["artifact_removed"] is entries["threshold"]["sensitivity"] is None
    assert entries["wica-svm"]["harm"] == pytest.approx(entries["wica-svm"]["relative_error"])


def test_klados_holds_its_truth_in_the_same_file(orof, data, tmp_path):
    arrays = ("--variable", "sim10_con", "--truth-variable", "sim10_resampled", "--rate", 200)
    result = orof("compare", data / "klados/sub10.mat", *arrays, "--methods", "ica", "-o", tmp_path, "--json")
    entries = by_method(result.json)
    assert entries["untreated"]["relative_error"] == pytest.approx(1.66, abs=0.01)
    assert entries["ica"]["relative_error"] < 0.8


@pytest.mark.parametrize(("methods", "status"), [("broken,wavelet", 0), ("broken", 1)])
def test_a_failing_method_does_not_stop_the_others(orof, tmp_path, monkeypatch, methods, status):
    monkeypatch.setitem(registry.CLEANERS, "broken", registry.Method("math:sqrt", "takes one argument"))
    outcome = orof("compare", "--seconds", 8, "--methods", methods, "-o", tmp_path, "--json")
    statuses = {name: entry["status"] for name, entry in by_method(outcome.json).items()}
    assert outcome.status == status
    assert statuses == {"untreated": "ok", "broken": "failed"} | ({} if status else {"wavelet": "ok"})
    assert "TypeError" in (tmp_path / "report.html").read_text()


def test_users_text_stays_text(orof, tmp_path):
    source = tmp_path / "<i>&.csv"
    write_recording(Recording.from_array(simulate(12, 128).eeg, 128, names=['EEG <script>$\\x{"$']), source)
    assert orof("compare", source, "--methods", "wavelet", "-o", tmp_path / "out").status == 0
    page = (tmp_path / "out" / "report.html").read_text()
    assert "<script>" not in page and "<i>" not in page
    assert "&lt;script&gt;" in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--methods", "wavlet"), "wavelet"),
        (("--truth", "x_truth.edf"), "needs a recording"),
        (("--seconds", "nan"), "--seconds"),
        (("--rate", 500, *DESIGN), "250 Hz"),
        (("missing.edf",), "missing.edf"),
        (("x.edf", "-o", "x_truth.edf"), "is a file"),
    ],
)
def test_bad_options_write_nothing(orof, made, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    outcome = orof("compare", "-o", "out", *options)
    assert (outcome.status, (tmp_path / "out").exists()) == (2, False)
    assert message in outcome.stderr

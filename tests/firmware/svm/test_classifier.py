"""The features, the SVM and the gate of a build folder against their golden models."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from orof import InputError
from orof.artifacts.svm.choices import KERNELS
from orof.artifacts.svm.kernels import make_estimator
from orof_firmware.filter import write_filter
from orof_firmware.running.host import check_on_host
from orof_firmware.running.measuring import measure_bench
from orof_firmware.running.targets import TARGETS
from orof_firmware.svm import classifier_benches, verify_classifier, write_classifier
from orof_firmware.svm.classifier import ClassifierSource
from support.classifiers import labelled_epochs, small_classifier
from support.designs import preset
from support.firmware import alter, assert_passed, eeg_words


def written(folder, features="relative", kernel="cubic", **hardware):
    design = preset("eeg", **{"channels": 2} | hardware)
    design = replace(design, classifier=small_classifier(features, kernel, 250))
    write_filter(design, folder / "firmware")
    return design, write_classifier(design, folder)


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build")
    return folder, *written(folder)


def test_the_c_equals_the_models(build):
    folder, design, notes = build
    checks = verify_classifier(design, folder, eeg_words(design))
    assert_passed(checks)
    parts = ("gate.c", "classifier.c", "svm_int.c", "svm_f32.c", "svm_cmsis.h")
    assert {check.subject for check in checks} == {f"firmware/eeg_{part}" for part in parts}
    assert all("sanitizers" in check.tool for check in checks)
    assert "84 monomials" in notes[0]


def test_the_stimuli_open_and_close_the_gate(build):
    gate = classifier_benches(build[1], eeg_words(build[1]))[0]
    verdicts = {case.stimulus: set(case.expected[..., 1].ravel()) for case in gate.cases}
    assert verdicts["artifacts"] == {-1, 0, 1}
    assert 2 in verdicts["extremes"]


@pytest.mark.parametrize(
    ("features", "kernel", "hardware"),
    [
        ("relative", "medium-gaussian", {"input_bits": 8}),
        ("relative", "linear", {"input_bits": 32}),
        ("paper", "quadratic", {"input_bits": 16, "output_bits": 24}),
    ],
)
def test_other_features_kernels_and_widths_equal_the_models(tmp_path, features, kernel, hardware):
    design, _ = written(tmp_path, features, kernel, **hardware)
    for bench in classifier_benches(design, eeg_words(design, seconds=1))[:2]:
        assert_passed(check_on_host(bench, tmp_path / "firmware"))


@pytest.mark.parametrize(("features", "rate"), [("relative", 64), ("relative", 8192), ("statistics", 173.61)])
def test_the_lowest_highest_and_odd_rates_equal_the_models(tmp_path, features, rate):
    classifier = small_classifier(features, "linear")
    classifier = replace(classifier, features=replace(classifier.features, sample_rate=rate))
    source = ClassifierSource(name="model", classifier=classifier)
    source.write(tmp_path)
    assert_passed(check_on_host(source.bench(source.stimuli(channels=1)), tmp_path))


@pytest.mark.parametrize("features", ["relative", "paper"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_every_kernel_agrees_with_scikit_learn_on_other_subjects(features, kernel):
    classifier = small_classifier(features, kernel)
    estimator = make_estimator(kernel).fit(*labelled_epochs(classifier.features))
    rows = np.vstack([labelled_epochs(classifier.features, seed)[0] for seed in range(1, 6)])
    source = ClassifierSource(name="model", classifier=classifier).svm
    agreement = replace(source, held_out=rows, expected=estimator.predict(rows)).agreement
    assert min(agreement["float32"], agreement["integer"]) >= 0.999


def test_altered_files_fail(build, tmp_path):
    folder, design, _ = build
    shutil.copytree(folder / "firmware", tmp_path / "firmware")
    for file, old, new in (
        ("eeg_svm_f32.c", ">= 0.0f", "< 0.0f"),
        ("eeg_svm.h", "FRACTIONS {8,", "FRACTIONS {9,"),
        ("eeg_svm_cmsis.h", "{0, 1}", "{1, 0}"),
        ("eeg_classifier.c", "features[5] = state->before", "features[5] = state->before + 1"),
        ("eeg_gate.c", "FADE = 31", "FADE = 30"),
    ):
        alter(tmp_path / "firmware" / file, old, new)
    checks = verify_classifier(design, tmp_path, eeg_words(design, seconds=3))
    assert {check.subject for check in checks if check.mismatches} == {check.subject for check in checks}


@pytest.mark.parametrize("target", TARGETS)
def test_microcontrollers_give_the_same_bits(build, target):
    folder, design, _ = build
    gate, _, *machines = classifier_benches(design, eeg_words(design, seconds=3))
    for bench in (replace(gate, cases=gate.cases[2:]), *machines):
        assert measure_bench(bench, folder / "firmware", target).passed


def test_two_builds_link_into_one_cpp_program_without_a_library_or_globals(build, tmp_path):
    folder, design, _ = build
    shutil.copytree(folder / "firmware", tmp_path / "firmware")
    other = replace(design, specification=replace(design.specification, name="emg"))
    write_filter(other, tmp_path / "firmware")
    write_classifier(other, tmp_path)
    (tmp_path / "sketch.cpp").write_text(
        '#include "eeg_gate.h"\n#include "emg_gate.h"\n'
        '#include "eeg_svm_cmsis.h"\n#include "emg_svm_cmsis.h"\n'
        "static eeg_gate_state first; static emg_gate_state second;\n"
        "int main() { return eeg_gate_step(&first, 20) + emg_gate_step(&second, 22); }\n"
    )

    def run(*command):
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    sources = sorted((tmp_path / "firmware").glob("*.c"))
    run("gcc", "-std=c99", "-O2", "-ffreestanding", "-fno-stack-protector", "-r", *sources, "-o", "all.o")
    assert {line.split()[-2].upper() for line in run("nm", "all.o").splitlines()} <= {"T", "R"}
    run(
        "g++", "-Wall", "-Wextra", "-pedantic", "-Werror", "-Ifirmware", "sketch.cpp", "all.o", "-o", "sketch"
    )
    assert subprocess.run(tmp_path / "sketch").returncode == 42


def test_a_design_without_a_classifier_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"add \[classifier\]"):
        verify_classifier(preset("eeg"), tmp_path, np.zeros((1, 10), int))

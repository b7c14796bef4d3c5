import cmsisdsp as dsp
import numpy as np
import pytest
from hypothesis import given
from scipy.signal import butter, sosfilt

from orof.filters.response import pole_radius
from orof_firmware.cmsis import FORMATS, Unsuitable, biquad_table, cmsis_bench, write_cmsis
from orof_firmware.running.host import host_program
from support.designs import designs, preset

# Only the second section has a coefficient above 1, and one postShift must serve both.
ONE_LARGE = np.array([[0.25, 0.5, 0.25, 1, -0.25, 0.25], [0.125, 0.25, 0.125, 1, -1.25, 0.75]])


def run_cmsis(format, coefficients, post_shift, signal):
    stages, flat = len(coefficients), coefficients.ravel()
    if format == "f32":
        instance = dsp.arm_biquad_cascade_df2T_instance_f32()
        dsp.arm_biquad_cascade_df2T_init_f32(instance, stages, flat, np.zeros(2 * stages))
        return dsp.arm_biquad_cascade_df2T_f32(instance, signal)
    instance = getattr(dsp, f"arm_biquad_casd_df1_inst_{format}")()
    state = np.zeros(4 * stages, flat.dtype)
    getattr(dsp, f"arm_biquad_cascade_df1_init_{format}")(instance, stages, flat, state, post_shift)
    return getattr(dsp, f"arm_biquad_cascade_df1_{format}")(instance, signal.astype(flat.dtype))


def assert_table_keeps_its_word(sos, format, table):
    """On noise, an offset, and the input that drives each stage highest."""
    impulse = np.eye(1, 1500)[0]
    worst = [np.sign(sosfilt(sos[: stage + 1], impulse))[::-1] for stage in range(len(sos))]
    shape = np.concatenate([np.random.default_rng(1).uniform(-1, 1, 1500), np.ones(1500), *worst, -worst[-1]])
    signal = shape.astype(np.float32) if format == "f32" else np.trunc(shape * table.input_max)
    exact = sosfilt(sos, signal.astype(float))
    error = np.abs(run_cmsis(format, table.coefficients, table.post_shift, signal) - exact).max()
    peak = np.abs(exact).max()
    stated = (30 * table.arithmetic_error + 1e-6) * peak if format == "f32" else table.arithmetic_error
    assert error <= stated + 10 * table.response_error * peak
    assert error < 0.03 * peak


@pytest.mark.parametrize("format", FORMATS)
def test_one_large_coefficient_shifts_every_section(format):
    table = biquad_table(ONE_LARGE, format)
    assert table.response_error == 0
    assert_table_keeps_its_word(ONE_LARGE, format, table)
    if format == "q15":
        assert table.post_shift == 1
        assert table.coefficients.tolist() == [
            [4096, 0, 8192, 4096, 4096, -4096],
            [2048, 0, 4096, 2048, 20480, -12288],
        ]


@given(designs())
def test_any_table_that_is_written_is_right(design):
    for format in FORMATS:
        try:
            table = biquad_table(design.filter.sos, format)
        except Unsuitable:
            assert format != "q31" or pole_radius(design.filter.sos) > 0.999
        else:
            assert_table_keeps_its_word(design.filter.sos, format, table)


@pytest.mark.parametrize(
    ("sos", "format", "reason"),
    [
        (butter(2, 1e-3, "highpass", output="sos"), "q15", "unit circle"),
        (butter(2, 1e-2, "lowpass", output="sos"), "q15", "move the response"),
        (np.array([[1, -1, 0, 1, -1023 / 1024, 0]]), "q15", "rounding errors"),  # exact coefficients
        (np.array([[2.0**-24, 0, 0, 1, -0.5, 0]]), "q15", "move the response"),
        (np.array([[40000, 0, 0, 1, -0.5, 0]]), "q15", "postShift"),
        (butter(2, 1e-5, "highpass", output="sos"), "q31", "unit circle|move the response"),
        (butter(2, 1e-4, "highpass", output="sos"), "f32", "unit circle|move the response"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(sos, format, reason):
    with pytest.raises(Unsuitable, match=reason):
        biquad_table(sos, format)


def test_the_eeg_filter_has_no_q15_table_and_says_why(tmp_path):
    (note,) = write_cmsis(preset("eeg"), tmp_path)
    header = (tmp_path / "eeg_filter_cmsis.h").read_text()
    assert "q15 cannot hold" in note and "q15 cannot hold" in header
    assert "eeg_filter_cmsis_q15" not in header and "eeg_filter_cmsis_q31[]" in header


def test_the_compiled_header_drives_cmsis(tmp_path):
    design = preset("paper")
    assert write_cmsis(design, tmp_path) == []
    with host_program(cmsis_bench(design), tmp_path) as program:
        stages, *numbers = program.run(np.zeros(0), 100)
    q15, q31, f32 = np.split(np.array(numbers), [2 + 6 * stages, 4 + 11 * stages])
    signal = np.random.default_rng(0).integers(-q15[1], q15[1], 1000).astype(float)
    for format, coefficients, post_shift in (
        ("q15", q15[2:].astype(np.int16), q15[0]),
        ("q31", q31[2:], q31[0]),
        ("f32", f32.view(np.float32), 0),
    ):
        found = run_cmsis(format, coefficients.reshape(stages, -1), int(post_shift), signal)
        assert np.abs(found - sosfilt(design.filter.sos, signal)).max() < 20

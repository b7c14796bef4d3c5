"""A build's Verilog against the golden model: the stimuli for each module, and running them."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from orof import progress
from orof.checks import Check
from orof.files import StrPath
from orof.filters.model import FilterModel
from orof.filters.stimuli import across_channels, filter_stimuli
from orof_hdl.modules import ModuleFacts, modules_of
from orof_hdl.response import chain_response
from orof_sim.runner import simulate
from orof_sim.simulators import choose_simulator, is_installed
from orof_sim.stimulus import Beats, Stimulus, StreamModule
from orof_sim.vectors import write_plain_bench

if TYPE_CHECKING:
    from orof.design import Design

# Clocks for each module: what takes a simulator about half a minute. Longer stimuli are cut short.
CYCLE_BUDGETS = {"verilator": 200_000_000, "icarus": 1_500_000}
PLAIN_BENCH_CYCLES = 1_000_000  # vendors' free simulators are slow
MOST_SAMPLES = 1_000_000  # of one stimulus; each passes through a text file
PLAIN_BENCH_SAMPLES = 8192
HANDSHAKE_SAMPLES = 400


def verify_hdl(
    design: "Design", folder: StrPath, words: np.ndarray, simulator: str | None = None
) -> list[Check]:
    """Simulate the Verilog as it lies in a build folder. `words` is a recording, scaled to the input."""
    checks = []
    for module, stimuli in _jobs(design, folder, words):
        for old in Path(folder, "sim").glob(f"{module.name}_*.vcd"):
            old.unlink()
        tool = choose_simulator(simulator, sum(stimulus.cycles(module) for stimulus in stimuli))
        passes = {tool: _within(stimuli, module, CYCLE_BUDGETS[tool], MOST_SAMPLES, design)}
        if not checks and simulator is None and tool != "icarus" and is_installed("icarus"):
            # Only Icarus has X: let it have a brief look at the filter too.
            passes["icarus"] = _within(stimuli[-3:], module, 0, 0, design)
        for tool, played in passes.items():
            progress.say(
                f"Simulating {module.subject} on {tool}: {sum(len(s.inputs) for s in played):,} samples"
            )
            outcomes = simulate(module, played, simulator=tool, waveforms=Path(folder, "sim"))
            checks += [outcome.check for outcome in outcomes]
    return checks


def write_benches(design: "Design", folder: StrPath, words: np.ndarray) -> None:
    """Fill sim/ of a build folder with vectors and a self-checking Verilog bench for each module."""
    for module, stimuli in _jobs(design, folder, words):
        stimuli = _within(stimuli, module, PLAIN_BENCH_CYCLES, PLAIN_BENCH_SAMPLES, design)
        write_plain_bench(module, stimuli, Path(folder, "sim"))


def stream_module(facts: ModuleFacts, folder: StrPath) -> StreamModule:
    return StreamModule(
        name=facts.name,
        sources=facts.sources(folder),
        ports=facts.ports,
        patience=facts.patience,
        cycles_per_sample=facts.cycles_per_sample,
    )


def filtered(design: "Design", words: np.ndarray) -> np.ndarray:
    return FilterModel(design.datapath, design.hardware.channels).process(words)


def stimuli_for_filter(design: "Design", words: np.ndarray) -> list[Stimulus]:
    stimuli = {
        name: Stimulus(name, Beats.interleave(inputs), Beats.interleave(filtered(design, inputs)))
        for name, inputs in filter_stimuli(design, words).items()
    }
    channels = design.hardware.channels
    noise = stimuli["noise"].first(max(HANDSHAKE_SAMPLES, 4 * channels))
    extra = [
        replace(noise, name="random stalls", stall_in=0.3, stall_out=0.3),
        replace(noise, name="reset in mid-stream", stall_out=0.2, reset_after=len(noise.inputs) // 3),
    ]
    if channels > 1:
        # Shuffled, but with each channel's own samples in order; some come back to back.
        turns = np.random.default_rng(0).permutation(noise.inputs.id)
        order = np.empty_like(turns)
        order[np.argsort(turns, kind="stable")] = np.argsort(noise.inputs.id, kind="stable")
        extra.append(Stimulus("channels in any order", noise.inputs[order], noise.expected[order], 0.1, 0.1))
    return [*stimuli.values(), *extra]


def _jobs(
    design: "Design", folder: StrPath, words: np.ndarray
) -> Iterator[tuple[StreamModule, list[Stimulus]]]:
    modules = {role: stream_module(facts, folder) for role, facts in modules_of(design).items()}
    channels = design.hardware.channels
    words = np.atleast_2d(words)[:, : MOST_SAMPLES // channels]
    yield modules["filter"], stimuli_for_filter(design, words)
    if design.detector is not None:
        from orof_sim.detector import detector_stimuli

        recording = across_channels(words, channels)
        yield modules["detector"], detector_stimuli(design, filtered(design, recording))

        # Its parts have had the long runs. Enough for some epochs to come out shows that they are joined.
        frames = design.detector.delay + round(4 * design.sample_rate)
        recording = np.pad(recording, ((0, 0), (0, max(frames - recording.shape[1], 0))), "symmetric")
        whole = Stimulus(
            "recording", Beats.interleave(recording), Beats.interleave(*chain_response(design, recording))
        )
        rough = replace(
            whole.first(frames * channels), name="stalls and a reset", stall_in=0.1, stall_out=0.1
        )
        yield (
            modules["top"],
            [whole.first(4 * frames * channels), replace(rough, reset_after=7 * channels + 1)],
        )


def _within(
    stimuli: list[Stimulus], module: StreamModule, cycles: int, samples: int, design: "Design"
) -> list[Stimulus]:
    """Cut the longest stimuli short until all fit the clocks; the short ones stay whole."""
    lengths = sorted(len(stimulus.inputs) for stimulus in stimuli)
    left = cycles / module.cycles_per_sample
    while lengths and lengths[0] * len(lengths) <= left:
        left -= lengths.pop(0)
    longest = min(int(left / len(lengths)), samples) if lengths else samples
    return [stimulus.first(max(longest, 4 * design.hardware.channels, 32)) for stimulus in stimuli]

"""A build's Verilog against the golden model: the stimuli for each module, and running them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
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

# Clocks for each module: what takes a simulator a minute or two. Longer stimuli are cut short.
CYCLE_BUDGETS = {"verilator": 200_000_000, "icarus": 1_500_000}
PLAIN_BENCH_CYCLES = 1_000_000  # vendors' free simulators are slow
MOST_SAMPLES = 1_000_000  # of one stimulus; each passes through a text file
PLAIN_BENCH_SAMPLES = 8192
HANDSHAKE_SAMPLES = 400
TOP_EPOCHS = 10  # the parts have had the long runs; this shows that they are joined


@dataclass(frozen=True)
class _Job:
    module: StreamModule
    stimuli: list[Stimulus]
    least: int  # samples of a stimulus; fewer would show nothing of the module's work

    def within(self, cycles: int, most: int) -> list[Stimulus]:
        """Cut the longest stimuli short until all fit the clocks. If that is not enough, the last ones go."""
        left = cycles / self.module.cycles_per_sample
        stimuli = self.stimuli[: max(int(left / self.least), 1)]
        lengths = sorted(len(stimulus.inputs) for stimulus in stimuli)
        while lengths and lengths[0] * len(lengths) <= left:
            left -= lengths.pop(0)
        longest = min(int(left / len(lengths)), most) if lengths else most
        return [stimulus.first(max(longest, self.least)) for stimulus in stimuli]


def verify_hdl(
    design: "Design", folder: StrPath, words: np.ndarray, simulator: str | None = None
) -> list[Check]:
    """Simulate the Verilog as it lies in a build folder. `words` is a recording, scaled to the input."""
    checks: list[Check] = []
    for job in _jobs(design, folder, words):
        module = job.module
        for old in Path(folder, "sim").glob(f"{module.name}_*.vcd"):
            old.unlink()
        tool = choose_simulator(simulator, sum(stimulus.cycles(module) for stimulus in job.stimuli))
        passes = {tool: job.within(CYCLE_BUDGETS[tool], MOST_SAMPLES)}
        if not checks and simulator is None and tool != "icarus" and is_installed("icarus"):
            # Only Icarus has X: let it have a brief look at the filter too.
            passes["icarus"] = [stimulus.first(job.least) for stimulus in job.stimuli if stimulus.stall_out]
        for tool, played in passes.items():
            samples = sum(len(stimulus.inputs) for stimulus in played)
            progress.say(f"Simulating {module.subject} on {tool}: {samples:,} samples")
            outcomes = simulate(module, played, simulator=tool, waveforms=Path(folder, "sim"))
            checks += [outcome.check for outcome in outcomes]
    return checks


def write_benches(design: "Design", folder: StrPath, words: np.ndarray) -> None:
    """Fill sim/ of a build folder with vectors and a self-checking Verilog bench for each module."""
    for job in _jobs(design, folder, words):
        write_plain_bench(
            job.module, job.within(PLAIN_BENCH_CYCLES, PLAIN_BENCH_SAMPLES), Path(folder, "sim")
        )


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


def _jobs(design: "Design", folder: StrPath, words: np.ndarray) -> Iterator[_Job]:
    modules = {role: stream_module(facts, folder) for role, facts in modules_of(design).items()}
    channels = design.hardware.channels
    words = np.atleast_2d(words)[:, : MOST_SAMPLES // channels]
    yield _Job(modules["filter"], stimuli_for_filter(design, words), max(2 * channels, 32))
    if design.detector is None:
        return
    from orof_sim.detector import detector_stimuli

    delay, epoch = design.detector.delay, design.detector.epoch
    least = channels * (delay + epoch)  # before that, only filling and an unfinished epoch come out
    recording = across_channels(words, channels)
    frames = delay + TOP_EPOCHS * epoch
    recording = np.pad(recording, ((0, 0), (0, max(frames - recording.shape[1], 0))), "symmetric")
    yield _Job(modules["detector"], detector_stimuli(design, filtered(design, recording)), least)

    recording = recording[:, :frames]
    whole = Stimulus(
        "recording", Beats.interleave(recording), Beats.interleave(*chain_response(design, recording))
    )
    rough = replace(
        whole, name="stalls and a reset", stall_in=0.1, stall_out=0.1, reset_after=7 * channels + 1
    )
    yield _Job(modules["top"], [whole, rough.first(least)], least)

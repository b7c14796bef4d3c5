"""The Verilog files of a build: hdl/NAME_filter.v, and NAME_detector.v and NAME_top.v with a detector."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orof.files import StrPath, write_text
from orof_hdl.chain import stages_of
from orof_hdl.streams import Ports
from orof_hdl.verilog import NOTICE, comment, stream_verilog

if TYPE_CHECKING:
    from orof.design import Design


@dataclass(frozen=True, kw_only=True)
class ModuleFacts:
    name: str
    architecture: str
    latency: int  # clocks from a sample to its output, without stalls
    cycles_per_sample: float
    patience: int  # the most clocks without a transfer, while neither neighbour holds back
    ports: Ports
    uses: tuple[str, ...] = ()  # the modules that it instantiates

    def sources(self, folder: StrPath) -> tuple[Path, ...]:
        return tuple(Path(folder, "hdl", f"{name}.v").absolute() for name in (self.name, *self.uses))


def modules_of(design: "Design") -> dict[str, ModuleFacts]:
    """A design's modules by role: `filter`, and perhaps `detector` and `top`. The last is the outermost."""
    modules = {
        role: ModuleFacts(
            name=f"{design.name}_{role}",
            architecture=stage.architecture if role == "filter" else "serial",
            latency=stage.latency,
            cycles_per_sample=stage.cycles_per_sample,
            patience=stage.patience,
            ports=Ports.of(stage),
        )
        for role, stage in stages_of(design).items()
    }
    if len(modules) > 1:
        first, second = modules.values()
        modules["top"] = ModuleFacts(
            name=f"{design.name}_top",
            architecture="filter, then detector",
            latency=first.latency + second.latency,
            cycles_per_sample=first.cycles_per_sample + second.cycles_per_sample,
            patience=first.patience + second.patience,
            ports=replace(second.ports, input_bits=first.ports.input_bits),
            uses=(first.name, second.name),
        )
    return modules


def write_hdl(design: "Design", folder: StrPath) -> list[ModuleFacts]:
    """Write the design's Verilog into hdl/ of a build folder."""
    modules, stages = modules_of(design), stages_of(design)
    for role, module in modules.items():
        if role == "top":
            text = _top_verilog(design, modules)
        else:
            about = _about_filter(design, stages[role]) if role == "filter" else stages[role].describe()
            text = stream_verilog(stages[role], module.name, _header(design, module, about))
        write_text(module.sources(folder)[0], text)
    return list(modules.values())


def _header(design: "Design", module: ModuleFacts, about: list[str]) -> list[str]:
    ports, channels = module.ports, design.hardware.channels
    lines = [
        f"{module.name}: {channels} channel{'s' * (channels > 1)} at {design.sample_rate:g} Hz",
        "",
        "AXI4-Stream in and out. rst is synchronous and active high; one clock of it is enough.",
        f"s_axis_tdata: {ports.input_bits}-bit two's complement.",
        f"m_axis_tdata: {ports.output_bits}-bit two's complement, at the input's scale; it saturates.",
    ]
    if ports.id_bits:
        lines.append(f"s_axis_tid, m_axis_tid: the channel, 0 to {channels - 1}.")
    timing = f"Latency: {module.latency} clocks. Clocks for each sample: {module.cycles_per_sample:g}."
    return [*lines, timing, "", *about]


def _about_filter(design: "Design", component: Any) -> list[str]:
    lines = [f"Architecture: {component.architecture}."]
    if component.startup:
        lines.append(
            f"After a reset, s_axis_tready is low for {component.startup} clocks while the state is cleared."
        )
    lines += ["", *design.filter.describe(), "", "Words inside, as (all bits, bits below the input's LSB):"]
    return [*lines, "  " + ", ".join(f"{n.name} ({n.width}, {n.fraction})" for n in design.datapath.nodes)]


def _top_verilog(design: "Design", modules: dict[str, ModuleFacts]) -> str:
    """Two instances and the stream between them, so that the modules' own files are the only copy."""
    top, first, second = modules["top"], modules["filter"], modules["detector"]
    about = [
        f"{first.name}, then {second.name}; compile their files with this one.",
        "Channels must come in turn, from 0. Their headers give the coefficients, the delay and the flags.",
    ]

    def declared(kind: str, name: str, bits: int) -> str:
        return f"  {kind} {f'[{bits - 1}:0] ' * (bits > 1)}{name}"

    def instance(module: ModuleFacts, label: str, inner_side: str) -> str:
        ports = ["clk", "rst", *module.ports.widths]
        pins = ",\n".join(f"    .{port}({port.replace(inner_side, 'filtered')})" for port in ports)
        return f"  {module.name} {label} (\n{pins}\n  );\n"

    ports = [declared("input wire", name, 1) for name in ("clk", "rst")]
    for name, bits in top.ports.widths.items():
        ports.append(declared("input wire" if name in Ports.INPUTS else "output wire", name, bits))
    wires = "".join(
        declared("wire", name.replace("m_axis", "filtered"), bits) + ";\n"
        for name, bits in first.ports.widths.items()
        if name.startswith("m_axis")
    )
    opening = f"module {top.name} (\n" + ",\n".join(ports) + "\n);\n"
    body = "\n".join([wires, instance(first, "filter", "m_axis"), instance(second, "detector", "s_axis")])
    return f"{comment([*_header(design, top, about), '', NOTICE])}\n{opening}{body}endmodule\n"

"""`orof synth`: area and Fmax of each module."""

from dataclasses import asdict
from pathlib import Path

import click

from orof.cli import common


@click.command()
@click.argument("folder", metavar="DIR", type=common.PATH)
@click.option(
    "--part",
    type=click.Choice(["up5k", "ecp5"], case_sensitive=False),
    default="up5k",
    show_default=True,
    help="iCE40 UP5K or ECP5 LFE5U-45F.",
)
@common.json_option
def command(folder: Path, part: str, as_json: bool) -> None:
    """Measure area and Fmax of each module in a build folder.

    Synthesises, places and routes the Verilog as it lies in DIR. Needs the fpga extra.
    """
    from orof_hdl.parts import find_part
    from orof_hdl.synthesis import synthesise

    modules = synthesise(folder, part)
    rows = [
        (name, found.lut4, found.ff, found.ram, found.spram, found.dsp, found.fmax_mhz, found.note)
        for name, found in modules.items()
    ]
    table = common.columns((find_part(part).title, "LUT4", "FF", "RAM", "SPRAM", "DSP", "MHz", ""), rows)
    result = {"part": part, "modules": {name: asdict(found) for name, found in modules.items()}}
    common.finish(result, table, as_json=as_json, passed=all(each.fits for each in modules.values()))

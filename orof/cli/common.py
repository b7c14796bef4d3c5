"""Options and output that the commands share. Nothing heavy is imported here: `--help` loads it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object on stdout.")
mains_option = click.option(
    "--mains", type=click.Choice([50, 60]), help="Mains frequency for the eeg preset, in Hz.  [default: 50]"
)
seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True, help="Seed of random choices."
)


def finish(result: Mapping[str, Any], text: str, *, as_json: bool, passed: bool = True) -> None:
    """Print a command's result, and exit with status 1 unless it `passed`."""
    click.echo(json.dumps(result, allow_nan=False) if as_json else text)
    if not passed:
        raise click.exceptions.Exit(1)

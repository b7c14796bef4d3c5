"""NPY and NPZ."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from orof.recordings.formats.arrays import from_object, from_variables
from orof.recordings.options import Options
from orof.recordings.recording import Recording


def read_npy(path: Path, options: Options) -> Recording:
    return replace(from_object(np.load(path, mmap_mode="r"), options), format="NPY")


def read_npz(path: Path, options: Options) -> Recording:
    with np.load(path) as archive:
        return replace(from_variables(dict(archive), options), format="NPZ")

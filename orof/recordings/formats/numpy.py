"""NPY and NPZ. Nothing is ever unpickled."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from orof.errors import InputError
from orof.recordings.channel import FileSource
from orof.recordings.formats import sidecar
from orof.recordings.formats.arrays import as_matrix, from_object, from_variables
from orof.recordings.options import Options
from orof.recordings.recording import Recording


def read_npy(path: Path, options: Options) -> Recording:
    try:
        array = np.load(path, mmap_mode="r")
    except ValueError as error:
        raise InputError(
            "it is cut short, or holds Python objects, which are not safe to load; "
            "save a numeric array with numpy.save"
        ) from error
    if described := sidecar.load(path):
        matrix, layout = as_matrix(array, replace(options, time_axis=described.time_axis))
        recording = replace(
            described.apply(Recording.from_array(matrix, described.sample_rate)), layout=layout
        )
    else:
        recording = from_object(array, options)
    if not array.dtype.names:
        interleaved = (recording.layout == "samples") == array.flags.c_contiguous
        shape = (len(recording.channels), recording.samples)
        source = FileSource(path, array.dtype, shape, interleaved=interleaved, offset=array.offset)
        recording = recording.with_source(recording.channels, source)
    return replace(recording, format="NPY")


def read_npz(path: Path, options: Options) -> Recording:
    variables = {}
    with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
        for name in archive:
            try:
                variables[name] = archive[name]
            except ValueError:
                warnings.warn(
                    f"{path}: {name} holds Python objects, which are not safe to load", stacklevel=2
                )
    return replace(from_variables(variables, options), format="NPZ")

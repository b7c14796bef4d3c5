"""The variables of a MAT file of any version."""

from pathlib import Path
from typing import Any

import scipy.io

from orof.errors import import_extra


def load_variables(path: Path) -> dict[str, Any]:
    """Structs become dictionaries, and axes of length 1 are dropped."""
    with path.open("rb") as file:
        if scipy.io.matlab.matfile_version(file)[0] < 2:
            variables = scipy.io.loadmat(file, simplify_cells=True)
            return {name: value for name, value in variables.items() if not name.startswith("__")}
    return import_extra("pymatreader", extra="formats", purpose="Reading MAT v7.3").read_mat(str(path))

"""Where the benchmarks find real EEG, and the scorer that lies beside it."""

import os
from pathlib import Path

DATA = Path(os.environ.get("OROF_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
SCORER = DATA.parent / "score_cleaning.py"

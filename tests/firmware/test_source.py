import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orof_firmware.running.bench import Bench, Case
from orof_firmware.running.host import check_on_host
from orof_firmware.source import LINE_LENGTH, comment_lines, comment_text, float_literal, initialiser

AWKWARD = [
    "*/ int x; /*",
    "ends in \\",
    "??/",
    "????/",
    "*\\\n/",
    "/*/",
    "**//",
    "＊／",
    "µV ± é",
    "\x00\u202e",
]


@given(st.text("*/?\\ \n\r\ta＊／é", max_size=12) | st.text())
def test_comment_text_is_one_inert_line(text):
    safe = comment_text(text)
    assert safe.isascii() and safe.isprintable()
    assert not any(token in safe for token in ("*/", "/*", "??", "\\"))


def test_comment_text_stays_readable():
    assert comment_text("Fp1 in µV, ±2 × café") == "Fp1 in uV, +-2 x cafe"


def test_awkward_text_and_floats_pass_the_compiler(tmp_path):
    values = np.array([0, -0.0, 1, 1e-6, 0.1, -123456792, 3.4e38, 1e-37, 1e-44, 1 + 2**-23], np.float32)
    (tmp_path / "a.h").write_text(
        f"/*\n{comment_lines([*AWKWARD, 'long / ' * 40])}\n */\n"
        f"static const float values[] = {{\n{initialiser(map(float_literal, values))}\n}};\n"
    )
    assert max(map(len, (tmp_path / "a.h").read_text().splitlines())) <= LINE_LENGTH
    driver = """#include "a.h"
        size_t drive(const int32_t *in, size_t count, int32_t *out)
        { (void)in; memcpy(out, values, sizeof values); return count; }"""
    case = Case(stimulus="floats", words=np.zeros(len(values)), expected=values.view(np.int32))
    (check,) = check_on_host(Bench(sources=("a.h",), driver=driver, cases=[case]), tmp_path)
    assert check.passed, check.failure


def test_infinity_is_no_literal():
    with pytest.raises(ValueError, match="finite"):
        float_literal(np.inf)

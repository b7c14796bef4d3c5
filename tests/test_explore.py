import pytest

from orof import Design

LOWPASS = """
name = "low"
sample_rate = 1000
band = [{edges = [0, 100], deviation_db = 0.5}, {edges = [250, 500], attenuation_db = 30}]
"""


@pytest.fixture
def lowpass(tmp_path):
    (tmp_path / "low.toml").write_text(LOWPASS)
    return tmp_path / "low.toml"


def test_the_marked_designs_meet_the_bands_and_nothing_cheaper_is_as_good(orof, lowpass, tmp_path):
    outcome = orof("explore", lowpass, "--orders", "2-4", "--bits", "4,8", "-o", tmp_path / "out", "--json")
    designs = outcome.json["designs"]
    chosen = [design for design in designs if design["worth_choosing"]]
    assert {(d["order"], d["coefficient_bits"]) for d in designs} == {
        (o, b) for o in (2, 3, 4) for b in (4, 8)
    }
    assert len(designs) > len(chosen) > 1
    assert (
        min(design["adders"] for design in chosen)
        == next(d for d in designs if d["objective"] == "cost")["adders"]
    )
    page = (tmp_path / "out" / "explore.html").read_text()
    for design in chosen:
        assert Design.load(design["file"]).error == design["error"] <= 1
        assert not any(
            d["adder_bits"] < design["adder_bits"] and d["error"] <= design["error"] for d in designs
        )
        assert design["file"].rpartition("/")[2] in page


def test_it_fails_where_nothing_meets_the_bands(orof, lowpass, tmp_path):
    outcome = orof("explore", lowpass, "--orders", "1", "--bits", "8", "-o", tmp_path / "out")
    assert outcome.status == 1
    assert "try higher --orders" in outcome.stdout


def test_without_bands_it_follows_the_prototype(orof, tmp_path):
    outcome = orof("explore", "paper", "--orders", "2,4", "--bits", "6", "-o", tmp_path, "--json")
    second, fourth = outcome.json["designs"]
    assert fourth["error"] < 0.08 < second["error"]


@pytest.mark.parametrize(
    "options", [["--orders", "8-4"], ["--orders", "21"], ["--bits", "2"], ["--bits", "x"]]
)
def test_bad_lists(orof, tmp_path, options):
    outcome = orof("explore", "paper", "-o", tmp_path, *options)
    assert outcome.status == 2
    assert options[0] in outcome.stderr

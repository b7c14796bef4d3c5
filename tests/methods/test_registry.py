import pytest

from orof import InputError
from orof.methods import registry


def test_every_line_names_a_function():
    assert not set(registry.CLEANERS) & set(registry.DETECTORS)
    assert all(callable(method.load()) for method in (registry.CLEANERS | registry.DETECTORS).values())


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="cca-eemd"):
        registry.find("cca-emd", registry.CLEANERS)

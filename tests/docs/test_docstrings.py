"""Every public name has a docstring that fits its signature, with an example that runs."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil
import re

import pytest

from tests.compatibility.surface import MODULES

NAMES = [
    f"fastur{suffix}.{name}"
    for suffix in MODULES
    for name in importlib.import_module(f"fastur{suffix}").__all__
]
METHODS = [
    f"fastur.{method}"
    for method in """
    TestResult.reject TestResult.to_pandas PairsResult.reject CointegrationResult.spread
    Diagnosis.summary Dataset.times models.Model.forecast Stationarizer.fit Stationarizer.transform
    Stationarizer.fit_transform Stationarizer.inverse_transform Stationarizer.inverse_forecast
    Stationarizer.update Diagnosis.changes
    """.split()
]
MADE_BY_USERS = ("fastur.Stationarizer", "fastur.models.Verdict")
CLASSES = [path for path in NAMES if inspect.isclass(pkgutil.resolve_name(path))]
CALLED = [path for path in NAMES + METHODS if path not in CLASSES or path in MADE_BY_USERS]


def resolved(path):
    item = pkgutil.resolve_name(path)
    return getattr(item, "py_func", item)


def entries(item, section):
    """The unindented lines of a section, split at their commas."""
    found = re.search(
        rf"^{section}\n-+\n(.*?)(\n\n\w+\n-+\n|\Z)", inspect.getdoc(item), re.M | re.S
    )
    lines = re.findall(r"^\S.*", found[1], re.M) if found else []
    return [name for line in lines for name in line.split(" :")[0].split(", ")]


@pytest.mark.parametrize("path", CALLED)
def test_the_documented_parameters_are_the_signatures(path):
    item = resolved(path)
    signature = inspect.signature(item)
    taken = ["**" * (p.kind is p.VAR_KEYWORD) + p.name for p in signature.parameters.values()]
    assert sorted(entries(item, "Parameters")) == sorted(set(taken) - {"self"})
    assert bool(entries(item, "Returns")) == (signature.return_annotation is not None)
    if not path.startswith("fastur.kernels."):  # Numba's own objects, which `public` cannot wrap
        assert not re.search(r"Unpack|Common|<class|typing\.|numpy\.|fastur\._", str(signature))


@pytest.mark.parametrize("path", CLASSES)
def test_the_documented_attributes_exist_and_include_a_records_fields(path):
    kind = resolved(path)
    documented = set(entries(kind, "Attributes"))
    assert documented <= {*dir(kind), *inspect.get_annotations(kind)}
    if path not in MADE_BY_USERS and not issubclass(kind, Exception):
        is_record = dataclasses.is_dataclass(kind) or issubclass(kind, tuple)
        fields = {name for name in inspect.get_annotations(kind) if is_record and name[0] != "_"}
        assert documented
        assert fields <= documented


@pytest.mark.slow
@pytest.mark.parametrize("path", NAMES + METHODS)
def test_the_example_gives_what_it_shows(path):
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(resolved(path)), {}, path, None, None)
    assert test.examples
    report = []
    assert not doctest.DocTestRunner(verbose=False).run(test, out=report.append).failed, report[0]

"""Imports run one way: a folder imports only from those below it, and no modules form a ring."""

import ast
import graphlib

import pytest

from tests.support import ROOT

# From the top down. Names on one line may not import each other.
LAYERS = """
__main__
_cli
datasets distributed models plot terms
_pictures
_rolling
_panel_tests
_cointegration
_dask
_report
_breaks
_transform _forecast
_verdicts
_seasons
_unitroot _measures
_inference
_exog
_alignment
_engine
_gaps
_files
_inputs
_results _stored
_core
tables
kernels.cointegration kernels.forecast kernels.panel_tests kernels.transform
kernels.breaks
kernels.likelihood
kernels.seasons
kernels.unitroot
kernels.measures
kernels.compiling
kernels.gaps
kernels.batch
kernels.robust
kernels.numerics
kernels.runtime
_checkout _lazy _locks _version
_interface
"""
DEPTHS = {name: i for i, line in enumerate(LAYERS.splitlines()) for name in line.split()}
FACADES = {"fastur", "fastur.kernels"}


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts if parts[0] == "fastur" else ("fastur", *parts)).removesuffix(".__init__")


FILES = {
    module_name(path): path
    for folder in ("fastur", "kernels", "tables")
    for path in (ROOT / folder).rglob("*.py")
}


def imported(source):
    """The project's modules that it imports, inside functions too."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            paths = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {path if path in FILES else node.module for path in paths}
    return names & FILES.keys()


def layer(module):
    parts = module.split(".")[1:]
    return ".".join(parts[:2]) if parts[0] == "kernels" else parts[0]


def upward_imports(module, source):
    own = layer(module)

    def allowed(other):
        if other in FACADES:
            return own == "_cli"
        return layer(other) == own or DEPTHS[layer(other)] > DEPTHS[own]

    return sorted(other for other in imported(source) if not allowed(other))


@pytest.mark.slow
@pytest.mark.parametrize("module", sorted(FILES.keys() - FACADES))
def test_a_module_imports_only_from_below(module):
    assert upward_imports(module, FILES[module].read_text(encoding="utf-8")) == []


def test_the_check_sees_an_import_hidden_in_a_function():
    source = "def f():\n    from fastur._engine import call\n    import fastur._core.text"
    assert upward_imports("fastur._inputs.frames", source) == ["fastur._engine.call"]


@pytest.mark.slow
def test_no_modules_import_each_other():
    graph = {name: imported(path.read_text(encoding="utf-8")) for name, path in FILES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == FILES.keys()


def test_folders_are_all_packaged():
    packaged = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    for folder in {path.parent for path in FILES.values()}:
        assert f'"{module_name(folder / "__init__.py")}",' in packaged

"""What a program can see of fastur: names, parameters, flags and output columns."""

import argparse
import contextlib
import importlib
import inspect
import io
import re
import shlex
import tempfile
from pathlib import Path

import fastur
from fastur._cli.main import main
from fastur._cli.parser import build_parser

MODULES = ("", ".datasets", ".distributed", ".kernels", ".models", ".plot", ".terms")
STRATEGIES = ("auto", "tdt", "likelihood", "dickey1986", "perron1988", "dolado1990", "adf-steps")
COMMANDS = (
    *(f"classify NELSON --method {method}" for method in STRATEGIES),
    "classify NELSON --fdr",
    "classify AIR --period 12",
    *(f"test {name} NELSON" for name in ("adf", "dfgls", "pp", "opp", "kpss", "white-noise")),
    "test adf NELSON --fdr",
    "test canova-hansen AIR --period 12",
    "forecast NELSON --series cpi --horizon 2",
    "forecast NELSON --series cpi --horizon 2 --log",
    "test zivot-andrews NELSON",
    "test kpss AIR --window 100",
    "pairs NELSON",
    "panel hadri NELSON",
    "report NELSON",
    "transform AIR",
    "diagnose AIR",
    "johansen NELSON --columns cpi,M",
    "breaks NELSON",
    *(f"test {name} NELSON" for name in ("trend-slope", "lee-strazicich", "gsadf")),
    *(f"test {name} NELSON" for name in ("sup-f", "variance-ratio")),
    "forecast AIR --horizon 2",
    "long-memory NELSON",
    *(f"{command} NELSON --y M --x cpi" for command in ("bounds", "long-run")),
    "tables show kpss",
    "tables simulate kpss --nobs 50 --reps 1000",
)


def without_address(value):
    return re.sub(r" at 0x\w+", "", repr(value))


def parameters(function):
    """[name, kind, default] for each, where a required one has no default."""
    signature = inspect.signature(getattr(function, "py_func", function))
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [without_address(p.default)])]
        for p in signature.parameters.values()
    ]


def members(owner):
    names = {*dir(owner), *getattr(owner, "__dataclass_fields__", ())}
    return sorted(name for name in names - set(dir(ValueError)) if not name.startswith("_"))


def python_names():
    """{public path: its parameters, or None for what is not called}."""
    found = {}
    for module in (importlib.import_module(f"fastur{suffix}") for suffix in MODULES):
        for name in module.__all__:
            path, item = f"{module.__name__}.{name}", getattr(module, name)
            is_class = inspect.isclass(item)
            found[path] = None if is_class and name != "Verdict" else parameters(item)
            for member in members(item) if is_class else ():
                value = getattr(item, member, None)
                found[f"{path}.{member}"] = parameters(value) if inspect.isfunction(value) else None
    return found


def flags(parser=None):
    """{command: {flag or positional: [whether required, its choices]}}."""
    parser = parser or build_parser()
    found = {parser.prog: {}}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                found |= flags(command)
        else:
            for flag in action.option_strings or [action.dest]:
                found[parser.prog][flag] = [action.required, list(action.choices or ())]
    return found


def run(command, output):
    files = {"NELSON": "nelson_plosser", "AIR": "air_passengers"}
    words = [fastur.datasets.path(files[w]) if w in files else w for w in shlex.split(command)]
    with contextlib.redirect_stderr(io.StringIO()) as messages:
        assert main([*map(str, words), "-o", str(output)]) == 0, messages.getvalue()


def output_columns(command):
    with tempfile.TemporaryDirectory() as folder:
        run(command, output := Path(folder, "out.csv"))
        return output.read_text(encoding="utf-8").splitlines()[0].split(",")

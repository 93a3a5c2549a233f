"""Sphinx settings. The site is the README and these pages, which stay plain Markdown."""

import argparse
import inspect
import os
import pkgutil
import re
import shutil
from pathlib import Path
from typing import Any

from sphinx.ext import napoleon

import fastur
from fastur._cli.parser import build_parser

project = html_title = "fastur"
release = fastur.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**.md"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
default_role = "code"
myst_heading_anchors = 3
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
smartquotes = False  # quoted options can be copied

_NUMPYDOC = napoleon.Config(
    napoleon_use_param=False,
    napoleon_use_rtype=False,
    napoleon_custom_sections=[("Attributes", "params_style")],  # or each is indexed twice
)


def _sidebar(readme: str) -> str:
    """Each table of pages in the README becomes a group."""
    trees = []
    for caption, rows in re.findall(r"^\| (.+?) \|.*\n\| ---.*\n((?:\| \[.*\n)+)", readme, re.M):
        pages = "\n".join(re.findall(r"\]\(([^)#]*)\.md\)", rows))
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n")
    return "\n".join(trees)


def _help(parser: argparse.ArgumentParser, folded: bool = False) -> str:
    """A command's help, with that of each command under it folded away."""
    text = f"```text\n{parser.format_help()}```\n"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            text += "".join(_help(command, True) for command in action.choices.values())
    if folded:
        return f"\n<details><summary><code>{parser.prog}</code></summary>\n\n{text}\n</details>\n"
    return f"### {parser.prog}\n\n{text}"


def _entry(name: str) -> str:
    """The reference for a command, a module, a class or a function."""
    if " " in name:
        os.environ["COLUMNS"] = "84"
        commands: Any = build_parser()._actions[-1].choices
        return _help(commands[name.split()[1]])
    item = pkgutil.resolve_name(name)
    if inspect.ismodule(item):
        directive = f"automodule:: {name}"
    elif not inspect.isclass(item):
        directive = f"autofunction:: {name}"
    elif issubclass(item, Exception):
        directive = f"autoexception:: {name}()"
    else:
        made_by_users = item in (fastur.Stationarizer, fastur.models.Verdict)
        parents = [base.__name__ for base in item.__mro__[1:] if base.__name__ in fastur.__all__]
        directive = (
            f"autoclass:: {name}{'' if made_by_users else '()'}\n   :members:\n"
            f"   :inherited-members: {', '.join([*parents, 'tuple', 'Mapping', 'object'])}"
        )
        directive += (
            f"\n\n   It also has all the fields of :class:`{parents[0]}`." if parents else ""
        )
    return f"```{{eval-rst}}\n.. {directive}\n```\n"


def _expand(app: Any, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += "\n" + _sidebar(source[0])
    elif page.startswith("docs/reference/"):
        source[0] = re.sub(r"^- `(.*)`$", lambda found: _entry(found[1]), source[0], flags=re.M)


def _sections(app: Any, what: str, name: str, item: Any, _: Any, lines: list[str]) -> None:
    """As an extension, Napoleon would take all before a colon in a field's text for its type."""
    linked = [line.replace("`help(fastur)`", ":mod:`the overview <fastur>`") for line in lines]
    lines[:] = napoleon.NumpyDocstring(linked, _NUMPYDOC, what="function").lines()


def _is_hidden(app: Any, what: str, name: str, item: Any, skip: bool, _: Any) -> bool:
    return skip or str(item.__doc__).startswith("Alias for field")  # a NamedTuple's


def _front_page(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _expand)
    app.connect("autodoc-process-docstring", _sections)
    app.connect("autodoc-skip-member", _is_hidden)
    app.connect("build-finished", _front_page)

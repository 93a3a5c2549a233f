"""Run a page's Python. `python -m tests.docs.pages` rewrites the output and pictures it shows."""

import contextlib
import io
import re
import shutil
import tempfile
import textwrap
import warnings
from pathlib import Path
from typing import NamedTuple

import fastur
from tests.support import ROOT

PAGES = {
    path.relative_to(ROOT).as_posix().removeprefix("docs/"): path
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
}
# A block of code, and the output shown right below it, if any.
EXAMPLE = re.compile(r"```python\n(?P<code>.*?)```(?:\n\n```text\n(?P<shown>.*?)```)?", re.DOTALL)


class Run(NamedTuple):
    names: dict
    outputs: list  # of each block, with its warnings first


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def copy_data(folder):
    (clone := Path(folder, "fastur/datasets")).mkdir(parents=True)
    for name in ("nelson_plosser", "air_passengers", "danish_money"):
        shutil.copy(fastur.datasets.path(name), folder)
        shutil.copy(fastur.datasets.path(name), clone)


def run_page(page, folder):
    copy_data(folder)
    run = Run({}, [])
    for example in EXAMPLE.finditer(text_of(page)):
        with (
            contextlib.chdir(folder),
            contextlib.redirect_stdout(io.StringIO()) as printed,
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always", fastur.FasturWarning)
            exec(compile(example["code"], page, "exec"), run.names)
        said = [textwrap.fill(f"{w.category.__name__}: {w.message}", 84) + "\n" for w in caught]
        run.outputs.append("".join(said) + printed.getvalue())
    return run


def refresh(page, folder):
    outputs = iter(run_page(page, folder).outputs)

    def with_output(example):
        output, code = next(outputs), f"```python\n{example['code']}```"
        return code if example["shown"] is None else f"{code}\n\n```text\n{output}```"

    text = text_of(page)
    PAGES[page].write_text(EXAMPLE.sub(with_output, text), encoding="utf-8")
    for picture in re.findall(r"!\[.*?\]\((.*?)\)", text_of(page)):
        shutil.copy(Path(folder, Path(picture).name), PAGES[page].parent / picture)


if __name__ == "__main__":
    for name in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            refresh(name, scratch)

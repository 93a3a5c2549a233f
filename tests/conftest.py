import contextlib
import io
from typing import NamedTuple

import polars as pl
import pytest
from hypothesis import settings

import fastur
from fastur._cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def frame(self):
        assert self.code == 0, self.err
        return pl.read_csv(io.StringIO(self.out), schema_overrides={"name": pl.String})

    @property
    def error(self):
        """The one line of a refusal."""
        assert (self.code, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


@pytest.fixture
def cli(capsysbinary, tmp_path, monkeypatch):
    """Runs the command line in this process, inside an empty folder."""
    monkeypatch.setenv("FASTUR_TRACEBACK", "1")  # or a fault would pass for a refusal

    def run(*arguments):
        with contextlib.chdir(tmp_path):
            code = main([str(argument) for argument in arguments])
        return Run(code, *(stream.decode() for stream in capsysbinary.readouterr()))

    yield run
    fastur.use_tables(None)

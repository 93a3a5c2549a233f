"""Standard output as Windows has it."""

import errno
import io
import os
import sys

import pytest

from fastur._cli.main import main
from fastur._cli.process.streams import with_broken_pipes
from tests.support import walks


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("\n".join(["Łódź café", *map(str, walks(60))]), encoding="utf-8")
    return str(path)


@pytest.mark.parametrize("form", ["html", "markdown"])
def test_a_redirected_document_is_utf8_in_any_locale(monkeypatch, file, form):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert main(["report", file, "--format", form]) == 0
    assert "Łódź café" in written.getvalue().decode()


@pytest.mark.parametrize(("number", "code"), [(errno.EINVAL, 0), (errno.ENOSPC, 2)])
@pytest.mark.parametrize("form", ["table", "csv"])
def test_a_closed_pipe_that_says_einval_is_no_failure(monkeypatch, file, form, number, code):
    (reading, writing), write = os.pipe(), os.write

    def failing(descriptor, data):
        if descriptor == writing and os.path.sameopenfile(reading, writing):
            raise OSError(number, os.strerror(number))
        return write(descriptor, data)

    with open(reading), open(writing, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(os, "write", failing)
        patch.setattr(sys, "stdout", stream := with_broken_pipes(pipe))
        assert main(["report", file, "--format", form]) == code
        stream.close()

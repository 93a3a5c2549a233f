"""Read a file with given content, or run the command line on it."""

import pytest

import fastur
from tests.support import quiet

pytest.register_assert_rewrite("tests.fastur.files.saved", "tests.fastur.files.written")


@pytest.fixture
def run(cli, tmp_path):
    def on(content, *flags, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("test", "pp", name, *flags)

    return on


@pytest.fixture
def read(tmp_path):
    def of(content, **options):
        text = isinstance(content, str)
        (tmp_path / "f").write_bytes(content.replace("|", "\n").encode() if text else content)
        return quiet(fastur.read, tmp_path / "f", **options)

    return of

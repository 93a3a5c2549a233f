"""Run the command line on a file with given content."""

import pytest

pytest.register_assert_rewrite("tests.fastur.files.saved")


@pytest.fixture
def run(cli, tmp_path):
    def on(content, *flags, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("test", "pp", name, *flags)

    return on

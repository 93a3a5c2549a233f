"""Exit code 130, one line and no files, wherever the signal finds the command."""

import os
import signal

import pytest
from matplotlib.figure import Figure

from tests.fastur.mishaps.support import NELSON_PLOSSER, finished, with_changes

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")

INTERRUPTED = 130, "", "fastur: interrupted\n"
KPSS = "test", "kpss", NELSON_PLOSSER, "-o", "out.csv"
SCRIPT = "from fastur.__main__ import script\nraise SystemExit(script())"


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("program", [("-m", "fastur"), ("bin/fastur",)])
def test_while_the_libraries_load(tmp_path, program, name):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/fastur").write_text(SCRIPT)
    (tmp_path / "numpy.py").write_text(f"import signal\nsignal.raise_signal(signal.{name})")
    assert finished(tmp_path, *KPSS, program=program) == INTERRUPTED


def test_another_program_keeps_its_handlers(tmp_path):
    (tmp_path / "numpy.py").write_text(
        "import signal, sys\nsys.exit(signal.getsignal(signal.SIGTERM).name)"
    )
    (tmp_path / "mine.py").write_text("from fastur import kpss")
    assert finished(tmp_path, "fastur", program=("-m", "mine")) == (1, "", "SIG_DFL\n")


@pytest.mark.slow
@pytest.mark.parametrize("afterwards", ["time.sleep(1000)", "pass", "raise RuntimeError"])
def test_when_a_callback_swallows_it_as_llvms_do(tmp_path, afterwards):
    program = with_changes(f"""
import ctypes, signal, tempfile, time
from fastur._cli.destination import Destination
def write(self, file):
    tempfile.mkdtemp()
    ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGTERM))()
    {afterwards}
Destination._write = write
""")
    code, out, err = finished(tmp_path, *KPSS, program=program)
    assert (code, out, err.partition("\n")[2]) == INTERRUPTED
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGHUP", "SIGQUIT", "SIGXCPU", "SIGUSR1"])
def test_any_signal_to_stop_leaves_no_draft(tmp_path, name):
    program = with_changes(f"""
import signal
from fastur._cli.destination import Destination
signal.signal(signal.{name}, signal.SIG_DFL)  # the tests may run under nohup
Destination._write = lambda self, file: signal.raise_signal(signal.{name})
""")
    assert finished(tmp_path, *KPSS, program=program)[0] == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_too_late_to_stop_the_files_it_is_no_interruption(tmp_path):
    program = with_changes(f"""
import os, pathlib
replace = pathlib.Path.replace
pathlib.Path.replace = lambda *paths: (replace(*paths), os.kill(os.getpid(), {signal.SIGINT}))
""")
    assert finished(tmp_path, *KPSS, program=program)[0] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]


@pytest.mark.parametrize(
    "command", [["classify"], ["forecast", "--series", "M", "--horizon", "2"]], ids=lambda c: c[0]
)
def test_while_the_picture_is_drawn(cli, tmp_path, monkeypatch, command):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(Figure, "savefig", interrupt)
    run = cli(*command, NELSON_PLOSSER, "--method", "tdt", "-o", "out.csv", "--plot", "out.png")
    assert run.code == 130
    assert not list(tmp_path.iterdir())

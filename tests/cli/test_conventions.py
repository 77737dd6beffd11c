import os
import subprocess
import sys

import pytest

import tracekit as tk


def test_version(cli):
    assert cli("--version").stdout == f"tracekit {tk.__version__}\n"


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "tracekit", "paper", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "numba", "matplotlib", "requests"}


def test_shell_completion(cli):
    asking = {"_TRACEKIT_COMPLETE": "complete_bash", "COMP_WORDS": "tracekit rep"}
    assert cli(env=os.environ | asking | {"COMP_CWORD": "1"}).stdout.split() == ["replay", "report"]


def test_piped_output_is_plain_in_any_encoding(cli):
    done = cli("list", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "\x1b" not in done.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("no_color", "is_coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_the_progress_bar_honours_no_color(tmp_path, no_color, is_coloured):
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "tracekit", "replay", "weibull", "--runs=1", "--no-report"]
    variables = {"TERM": "xterm-256color", **no_color} | {
        name: value for name, value in os.environ.items() if "COLOR" not in name and name != "TERM"
    }
    process = subprocess.Popen(
        command, cwd=tmp_path, env=variables, stdout=subprocess.DEVNULL, stderr=terminal
    )
    shown = b""
    while b"Results:" not in shown:
        shown += os.read(screen, 4096)
    assert process.wait() == 0
    os.close(screen)
    os.close(terminal)
    assert (b"\x1b[38;5;" in shown or b"\x1b[32m" in shown) == is_coloured

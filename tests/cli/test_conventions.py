import io
import os
import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import typer

import tracekit as tk
from tracekit.cli import run, terminal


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


posix = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and POSIX pipes")


def test_a_name_that_the_console_cannot_encode_is_spelled_out(cli, tmp_path):
    (tmp_path / "\u03a9.csv").write_text("submit,size\n0,1\n1,2\n5,1\n")
    variables = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = cli(
        "replay", "\u03a9.csv", "--policies=ps", "--out=out", env=variables, encoding="cp1252"
    )
    assert done.returncode == 0
    assert "\\u03a9" in done.stdout
    assert (tmp_path / "out" / "index.html").exists()


@pytest.fixture
def print_every_way(monkeypatch):
    """Run a program that does so, see that it reaches its end, and return its status."""
    monkeypatch.setenv("FORCE_COLOR", "1")  # so that the bar is drawn
    monkeypatch.setattr("gc.set_threshold", lambda _: None)

    def status(**streams):
        ended = []

        def program():
            terminal.say(f"\u03a9 \udcff {sys.stdout.isatty()}")
            terminal.notice("\u03a9")
            terminal.show_table(["\u03a9"], [["1"]])
            typer.echo("\u03a9")
            typer.echo(b"bytes", err=True)
            with terminal.progress_bar("\u03a9") as advance:
                advance(1, 2)
            ended.append(True)

        code = 0
        with monkeypatch.context() as patched:
            for name, stream in streams.items():
                patched.setattr(sys, name, stream)
            try:
                run(program)
            except SystemExit as stop:
                code = stop.code
        assert ended
        return code

    return status


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-8", "utf-16"])
def test_no_encoding_stops_a_command(print_every_way, encoding):
    stdout, stderr = (io.TextIOWrapper(io.BytesIO(), encoding) for _ in range(2))
    assert print_every_way(stdout=stdout, stderr=stderr) == 0
    assert "\\udcff" in stdout.buffer.getvalue().decode(encoding, "replace")


@posix
def test_no_closed_or_full_stream_stops_a_command(print_every_way, capsys):
    assert print_every_way(stdout=None, stderr=None) == 0
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as unread, Path("/dev/full").open("w") as full:
        assert print_every_way(stdout=unread, stderr=unread) == 0
        assert print_every_way(stderr=full) == 0
        assert print_every_way(stdout=full) == 1
    assert re.search("output.*No space left", capsys.readouterr().err)


@posix
@pytest.mark.parametrize(("arguments", "status"), [("--help", 0), ("replay --nonsense", 2)])
def test_help_and_usage_errors_survive_a_closed_pipe(arguments, status):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "tracekit", *arguments.split()]
    with os.fdopen(writer, "wb") as unread:
        assert subprocess.run(command, stdout=unread, stderr=unread).returncode == status


@posix
def test_a_slow_reader_of_a_pipe_that_does_not_block_gets_everything(monkeypatch):
    monkeypatch.setattr("gc.set_threshold", lambda _: None)
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    received = []
    with os.fdopen(reader) as source:
        slow = threading.Timer(0.05, lambda: received.append(source.read()))
        slow.start()
        with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patched:
            patched.setattr(sys, "stdout", pipe)
            run(lambda: terminal.say("x" * 300_000))
        slow.join()
    assert len(received[0]) == 300_001

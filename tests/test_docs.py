"""The manual's examples run, its commands are real, and its links lead somewhere."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import tracekit as tk
from tracekit import loaders
from tracekit.catalog import entries
from tracekit.cli import app
from tracekit.engine.registry import BUILT_IN
from tracekit.report import figures

ROOT = Path(__file__).parent.parent
SYSTEMS = "tests/data/systems"  # the logs that the examples read
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
COMMANDS = typer.main.get_command(app).commands
REAL_TRACE = re.compile(rf"\b({'|'.join(entries())})(?![\w-])")


def blocks(page, language):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(title, code) for kind, title, code in found if kind == language]


def flags_of(command):
    return {flag for parameter in command.params for flag in parameter.opts if flag[0] == "-"}


def script_of(page):
    """A page's Python blocks, as one script. A block with a title is a file, and is left out."""
    return "".join(code for title, code in blocks(page, "python") if not title)


def commands_of(page, *, on_real_traces):
    lines = (line for _, code in blocks(page, "sh") for line in code.splitlines())
    return [line for line in lines if bool(REAL_TRACE.search(line)) == on_real_traces]


def without_real_traces(script):
    """The statements that neither name a real trace nor use a variable that comes from one."""
    kept, from_traces = [], set()
    for statement in ast.parse(script).body:
        names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
        used = {name.id for name in names if isinstance(name.ctx, ast.Load)}
        assigned = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        if REAL_TRACE.search(code := ast.unparse(statement)) or used & from_traces:
            from_traces |= assigned
        else:
            from_traces -= assigned
            kept.append(code)
    return "\n".join(kept)


def examples(*, on_real_traces):
    for page in PAGES:
        script, commands = script_of(page), commands_of(page, on_real_traces=on_real_traces)
        if not on_real_traces:
            script = without_real_traces(script)
        elif not REAL_TRACE.search(script):
            script = ""
        if commands or "(" in script:  # imports alone are no example
            yield pytest.param(page, script, commands, id=page.name)


def run_examples(page, script, commands, cli, folder):
    shutil.copytree(ROOT / SYSTEMS, folder / SYSTEMS)
    files = [(title, code) for _, title, code in BLOCK.findall(page.read_text(encoding="utf-8"))]
    for title, code in [*files, ("examples.py", script)]:
        if title:
            (folder / title).write_text(code, encoding="utf-8")
    subprocess.run([sys.executable, "examples.py"], cwd=folder, check=True)
    for line in commands:
        program, *arguments = shlex.split(line, comments=True)
        assert program == "tracekit"
        done = cli(*arguments)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("page", "script", "commands"), list(examples(on_real_traces=False)))
def test_the_examples_run(page, script, commands, cli, tmp_path):
    run_examples(page, script, commands, cli, tmp_path)


@pytest.mark.parametrize(("page", "script", "commands"), list(examples(on_real_traces=True)))
def test_the_examples_on_real_traces_run(page, script, commands, mirror, cli, tmp_path):
    run_examples(page, script, commands, cli, tmp_path)


def test_only_what_comes_from_a_real_trace_is_left_out():
    script = "a = load('fb2010')\nb = f(a)\ng(b)\na = load('ircache-synthetic')\ng(a)"
    assert without_real_traces(script) == "a = load('ircache-synthetic')\ng(a)"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_that_are_not_run_are_real_and_links_lead_somewhere(page):
    for _, code in blocks(page, "console"):
        for name, rest in re.findall(r"\btracekit ([a-z]+)(.*)", code):
            assert set(re.findall(r" (--[a-z-]+)", rest)) <= {"--help", *flags_of(COMMANDS[name])}
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_readme_shows_the_real_advice():
    readme = ROOT / "README.md"
    advice = str(tk.advise(ROOT / SYSTEMS / "celery-one-queue.json.gz"))
    real = advice[: advice.index("\nDeploy ")].rstrip() + "\n"
    if os.environ.get("UPDATE_SCREENS"):
        ((_, old),) = blocks(readme, "text")
        text = readme.read_text("utf-8").replace(f"```text\n{old}", f"```text\n{real}")
        readme.write_text(text, "utf-8")
    assert blocks(readme, "text") == [("", real)], "If this is meant, set UPDATE_SCREENS=1."


def undocumented(manual):
    """The public names, flags and policies that the text does not show as code."""
    spans = re.findall(r"`([^`]+)`", BLOCK.sub("", manual))
    code = "\n".join([*spans, *(code for _, _, code in BLOCK.findall(manual))])
    flags = set().union(*map(flags_of, COMMANDS.values()))
    in_code = {*flags, *(f"tk.{name}" for name in tk.__all__)}
    in_backticks = {*BUILT_IN, *loaders.__all__, *figures.__all__}
    found = set(re.findall(r"(?<![\w-])--?[\w-]+|\btk\.\w+", code))
    return (in_code - found) | (in_backticks - set(spans))


MANUAL = "".join(page.read_text("utf-8") for page in PAGES)


def test_every_flag_name_and_policy_is_in_the_manual():
    assert not undocumented(MANUAL)


@pytest.mark.parametrize(
    ("name", "as_code", "as_prose"),
    [
        ("tk.load", r"tk\.load", "load"),
        ("percentiles", "`percentiles`", "percentiles"),
        ("--by", r"--by\b", "by"),
        ("easy", "`easy`", "easy"),
    ],
)
def test_a_common_word_does_not_pass_for_a_name(name, as_code, as_prose):
    assert undocumented(re.sub(as_code, as_prose, MANUAL) + f" {name} ") == {name}

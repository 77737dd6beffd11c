"""Programs keep working, and stored data keeps opening. The files compared with only ever grow."""

import inspect
import shutil

import pandas as pd
import pytest
import typer.main
from pandas.testing import assert_frame_equal

import tracekit as tk
from tests.surface import public_objects, surface
from tracekit.cli import app
from tracekit.engine.setup.file import as_dict, read_setup


def test_nothing_public_is_gone_and_nothing_is_public_by_accident(data):
    released, now = set((data / "surface.txt").read_text().splitlines()), set(surface())
    assert not released - now, "These were released, and must keep working."
    assert not now - released, "If these are meant to stay for good, add them to surface.txt."


def test_every_public_name_has_a_docstring_and_every_command_an_example():
    assert not [name for name, thing in public_objects() if not inspect.getdoc(thing)]
    for name, command in typer.main.get_command(app).commands.items():
        assert f"  tracekit {name}" in command.help.partition("Example")[2]


def test_a_results_folder_of_format_1_opens_whole(data, tmp_path):
    folder = shutil.copytree(data / "format-1" / "results", tmp_path / "results")
    results = tk.open_results(folder)
    stored = pd.read_csv(folder / "summary.csv")
    assert_frame_equal(results.summary[stored.columns], stored, check_dtype=False)
    assert len(results.runs) == 3 * (2 * 2 + 2)
    assert len(results.by_weight()) == 5 * len(stored)
    assert len(results.by_size()) == 100 * len(stored)
    assert results.slowdown_distribution().jobs.sum() == 3 * 200 * len(stored)
    assert "Synthetic data" in tk.write_report(results, folder).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["synthetic-jobs.parquet", "synthetic-jobs.csv"])
def test_a_converted_table_of_format_1_loads_unchanged(data, name):
    expected = {
        "submit": [0, 0.1, 7.25],
        "size": [1 / 3, 0, 2e9],
        "estimate": [0.5, 4, float("nan")],
        "weight": [1, 0.25, 2],
        "user": ["=a", "b", "=a"],
    }
    table = tk.load(data / "format-1" / name, keep=["user"]).astype({"user": str})
    assert_frame_equal(table, pd.DataFrame(expected), check_exact=True, check_dtype=False)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("servers", "stretches"),
        ("wide", "bounded slowdown"),
        ("advice", "By task"),
        ("remedies", "priority levels"),
        ("comparison/traces/weibull", "PSBS"),
    ],
)
def test_a_results_folder_of_format_2_opens_whole(data, tmp_path, name, words):
    folder = shutil.copytree(data / "format-2" / name, tmp_path / "results")
    results = tk.open_results(folder)
    stored = pd.read_csv(folder / "summary.csv")
    assert_frame_equal(results.summary[stored.columns], stored, check_dtype=False)
    assert stored["max_wait"].notna().all()
    assert words in tk.write_report(results, folder).read_text(encoding="utf-8")


def test_stored_setups_read_as_their_folder_says(data):
    folder = data / "format-2" / "remedies"
    advice = tk.open_results(folder).manifest["advice"]
    stored = {"setup": advice["setup"]} | {own["kind"]: own["setup"] for own in advice["remedies"]}
    for name, setup in stored.items():
        assert as_dict(read_setup(folder / f"{name}.toml")) == setup


def test_a_stored_recording_is_advised_on(data):
    advice = tk.advise(data / "format-2" / "synthetic-recording.csv")
    assert (advice.platform, advice.servers, advice.servers_from) == ("celery", 4, "reported")


def test_a_comparison_of_format_2_is_drawn_again(data, tmp_path, cli):
    folder = shutil.copytree(data / "format-2" / "comparison", tmp_path / "comparison")
    assert "and pareto" in cli("report", folder).stdout
    with pytest.raises(tk.TracekitError, match="Open one within it"):
        tk.open_results(folder)
    assert (folder / "index.html").is_file()


@pytest.mark.parametrize("name", ["synthetic-jobs.parquet", "synthetic-jobs.csv"])
def test_a_converted_timed_table_loads_unchanged(data, name):
    expected = {
        "submit": [0, 0.25],
        "size": [8, 0.5],
        "wait": [0.5, 2.25],
        "width": [4, 1],
        "user": ["=a", "b"],
    }
    table = tk.load(data / "format-2" / name, keep=["user"]).astype({"user": str})
    assert_frame_equal(table, pd.DataFrame(expected), check_exact=True, check_dtype=False)

import json

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from tests.loaders.samples import SAMPLES
from tracekit.cli.read_flags import as_flags, with_read_options
from tracekit.loaders import ReadOptions
from tracekit.loaders.readers import read_trace


def test_inspect_says_what_was_read_and_left_out(cli, data, snapshot):
    page = cli("inspect", data / "inputs" / "sacct-parsable.txt").stdout
    for words in ("Elapsed x AllocCPUS", "CPU s", "job step (1)", "JobName", "median", "sigma"):
        assert words in page
    snapshot("inspect", page)


def test_inspect_shows_roles_and_missing_work_of_the_chosen_rows(cli, data):
    path = data / "misleading" / "never-started.csv.gz"
    rows = pd.read_csv(path).query("task != 'ping'")
    page = cli("inspect", path, "--where", "task!=ping", "--queue-column", "task").stdout
    assert f"waiting ({rows['started_at'].isna().sum()})" in page
    assert f"--where ({3000 - len(rows):,})" in page and "queue: task" in page


def test_inspect_standard_input_as_json(cli):
    facts = json.loads(
        cli("inspect", "-", "--json", input=SAMPLES["jsonl"], encoding="utf-8").stdout
    )
    assert (facts["count"], facts["span"], facts["keys"]) == (2, 4, ["by"])
    assert any("milliseconds" in note for note in facts["notes"])


def test_bad_data_and_bad_usage_differ_in_status(cli, data):
    path = data / "inputs" / "negative-size.csv"
    failed = cli("inspect", path)
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "line 3" in failed.stderr
    assert cli("inspect", path, "--shuffle-weight", 2).returncode == 2


@pytest.mark.parametrize(("name", "keep"), [("a.csv", []), ("a.parquet", ["url"])])
def test_convert(cli, data, tmp_path, name, keep):
    log = data / "servers" / "squid-native.log"
    assert "Wrote 9 jobs" in cli("convert", log, "-o", name, *as_flags({"keep": keep})).stderr
    again = read_trace(tmp_path / name, keep=keep)
    pd.testing.assert_frame_equal(again, read_trace(log, keep=keep), check_exact=True)
    assert again.attrs["keys"] == keep


def test_convert_never_harms_a_file(cli, tmp_path):
    log = tmp_path / "a.csv"
    log.write_text("time,size\n0,-1\n")
    assert "is the input" in cli("convert", "a.csv", "-o", log).stderr
    with log.open() as standard_input:
        assert "is the input" in cli("convert", "-", "-o", log, stdin=standard_input).stderr
    assert cli("convert", log, "-o", "b.csv").returncode == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["time,size\n0,-1\n"]


def test_every_option_is_a_flag_and_comes_back_from_its_words():
    app, seen = typer.Typer(), []

    @app.command()
    @with_read_options
    def command(*, reading):
        seen.append(reading)

    everything = dict.fromkeys(ReadOptions.__annotations__, "-a b") | {
        "size": ["a", "b"],
        "where": ["a=b", "c!=d"],
        "keep": ["c"],
        "shuffle_weight": 0.0,
        "skip_bad": True,
        "timed": True,
        "max_bytes": 1,
        "max_line_bytes": 2,
    }
    for reading in (everything, {}):
        assert CliRunner().invoke(app, as_flags(reading)).exit_code == 0
    assert seen == [everything, {}]

import json
import shlex

import pytest

import tracekit as tk

QUICK = ["--policies", "psbs", "--runs", "2", "--no-report"]


def test_the_stored_command_repeats_the_sweep(cli, tmp_path):
    (tmp_path / "my 'log'.csv").write_text("when,cost,other\n0,5,1\n1,1,1\n3,2,1\n")
    options = ["--submit", "when", "--size", "cost", "--sigma", "0..1", "--bias", "2", "--json"]
    first = cli("replay", "my 'log'.csv", *options, *QUICK, "--out", "a")
    assert [record["sigma"] for record in json.loads(first.stdout)] == [0, 0.125, 0.25, 0.5, 1]
    _, *words = shlex.split(tk.open_results(tmp_path / "a").manifest["command"])
    assert cli(*words, "--json", "--no-report").stdout == first.stdout


def test_ircache_falls_back_to_the_labelled_stand_in(cli, tmp_path):
    done = cli("replay", "ircache", *QUICK, "--json")
    assert "--from" in done.stderr
    (record,) = json.loads(done.stdout)
    assert (record["trace"], record["synthetic"]) == ("ircache-synthetic", True)
    assert [folder.name for folder in (tmp_path / "reports").iterdir()] == ["ircache-synthetic"]
    assert cli("replay", "ircache", *QUICK, "--no-stand-in").returncode == 1


def test_ircache_uses_a_supplied_copy(cli, data):
    cli("fetch", "ircache", "--from", data / "inputs" / "squid-end-times.log")
    done = cli("replay", "ircache", *QUICK, "--json")
    assert json.loads(done.stdout)[0]["trace"] == "ircache"
    assert "206,914" in done.stderr


def test_predicted_estimates_leave_no_key_value_behind(cli, tmp_path):
    rows = [f"{row * 10},{1 + row % 3 * 4},secret{row % 3}" for row in range(60)]
    (tmp_path / "log.csv").write_text("\n".join(["submit,size,user", *rows]))
    done = cli("replay", "log.csv", "--predict", "user", "--out", "out", "--json")
    records = {record["policy"]: record for record in json.loads(done.stdout)}
    assert "gittins" in records
    assert records["psbs"]["sigma"] is None
    assert tk.open_results(tmp_path / "out").manifest["prediction"]["known_share"] > 0.9
    assert not [file for file in (tmp_path / "out").iterdir() if b"secret" in file.read_bytes()]
    assert "user" in cli("replay", "log.csv", "--predict", "owner").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fb201"], "Did you mean fb2010"),
        (["weibull", "--policies", "pbsb"], "Did you mean psbs"),
        (["weibull", "--sigma", "4..1"], "--sigma"),
    ],
)
def test_a_mistake_is_bad_usage_and_writes_nothing(cli, tmp_path, arguments, message):
    done = cli("replay", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.fixture
def logs(tmp_path):
    """Two logs with estimates, so that nothing on a screen depends on numpy's random draws."""
    for name, largest in (("heavy", 400), ("light", 6)):
        sizes = [largest if job % 50 == 0 else 1 + job % 5 for job in range(1000)]
        rows = [f"{job * 10 + job * 7 % 10},{s},{s * (1 + job % 3)}" for job, s in enumerate(sizes)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["submit,size,estimate", *rows]))
    return ["heavy.csv", "light.csv"]


@pytest.mark.parametrize(("command", "count"), [("replay", 1), ("compare", 2)])
def test_the_screen_is_as_it_was(cli, snapshot, logs, command, count):
    options = ["--load", "0.5,0.9", "--policies", "psbs,las,fifo,srpt", "--no-report"]
    snapshot(command, cli(command, *logs[:count], *options).stdout)

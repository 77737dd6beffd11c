import json
import re
import shlex

import pandas as pd
import pytest

import tracekit as tk
from tests.advice.logs import as_exported, as_run, jobs
from tests.browsing import browsing, scrolls_sideways
from tracekit.advice.deploy.registry import steps_to_deploy
from tracekit.errors import DataError


def written(folder):
    texts = [pd.read_parquet(folder / "runs.parquet").to_string()]
    return "".join(texts + [file.read_text("latin-1") for file in folder.glob("*.*")])


def test_the_command_prints_a_screen_and_its_folder_is_drawn_again(cli, tmp_path):
    as_exported(as_run(jobs())).to_csv(tmp_path / "my queue.csv", index=False)
    done = cli("advise", "my queue.csv", "--tail-limit", "2", "--predict", "task")
    assert not re.search(r"\b(MST|sigma|sojourn|user-)", done.stdout)
    folder = tmp_path / "reports" / "my-queue.csv-advice"
    assert "user-" not in written(folder)
    page = (folder / "index.html").read_bytes()
    (folder / "index.html").unlink()
    assert cli("report", folder).stdout == done.stdout
    assert (folder / "index.html").read_bytes() == page
    assert len(list(folder.glob("*.png"))) == 5

    results = tk.open_results(folder)
    repeat = shlex.split(results.manifest["command"])[1:]
    found = json.loads(cli(*repeat, "--json", "--no-report").stdout)
    assert found == results.manifest["advice"]
    assert (found["verdict"], found["servers"], found["matches_log"]) == ("helps", 4, True)
    assert all(hasattr(tk.advise(jobs(count=300), servers=4), name) for name in found)
    row = results.summary.set_index("policy").loc[found["policy"]]
    assert row["mean_wait"] == pytest.approx(found["after"]["mean_wait"])


def test_the_export_knows_what_the_replay_learned_and_the_pasted_lines_run(tmp_path):
    table, file = jobs(), tmp_path / "new" / "it's.json"
    advice = tk.advise(table, servers=4, predict=["task", "user"], export=file)
    loaded = tk.Priorities.load(file)
    assert advice.policy == f"boost:{loaded.scale:g}"
    newcomers = table.drop_duplicates(["task", "user"]).assign(submit=1e6)
    expected = tk.predict(pd.concat([table, newcomers]), advice.keys, method="mean", servers=4)
    for job in expected.iloc[len(table) :].itertuples():
        assert loaded.estimate((job.task, job.user)) == pytest.approx(job.estimate)

    results = []
    names = {"tk": tk, "job": table.iloc[0], "function": results.append, "args": [7]}
    exec(steps_to_deploy(advice._findings)[0].code, names)
    names["pool"].shutdown()
    assert results == [7]


def test_the_export_replaces_only_advice_and_only_with_advice(tmp_path):
    log = tmp_path / "queue.csv"
    as_exported(as_run(jobs(load=0.1))).to_csv(log, index=False)
    with pytest.raises(DataError, match="will not replace"):
        tk.advise(log, servers=4, export=log)
    with pytest.warns(tk.TracekitWarning, match="was not written"):
        tk.advise(log, export=tmp_path / "advice.json")
    assert list(tmp_path.iterdir()) == [log]


@pytest.mark.parametrize("width", [390, 1100])
def test_the_page_fits_and_users_text_stays_text(tmp_path, width):
    key, value = "<b>$x$']</b>", "<img src=x onerror=alert(1)>$\\frac$" + "w" * 200
    table = as_run(jobs()).rename(columns={"task": key}).replace({"ping": value})
    table.attrs["name"] = "<i>log</i>"
    tk.advise(table, by=key, out=tmp_path)
    assert "user-" not in written(tmp_path)
    with browsing(tmp_path / "index.html", width) as page:
        assert page.locator("main b, main i, table img").count() == 0
        assert value in page.inner_text("#by-key")
        assert f"job[{key!r}]" in page.inner_text("#deploy")
        assert not scrolls_sideways(page)
        assert page.locator("#waits").bounding_box()["width"] <= width


def test_the_screen(data, snapshot):
    snapshot("advise", str(tk.advise(data / "pools" / "busy-8.csv.gz")))


def test_damaged_advice_is_an_error(tmp_path):
    tk.advise(jobs(count=10), servers=4, out=tmp_path)
    results = tk.open_results(tmp_path)
    del results.manifest["advice"]["after"]
    with pytest.raises(DataError, match="damaged"):
        tk.write_report(results, tmp_path)

import csv
import shlex

import pytest

import tracekit as tk
from tests.browsing import browsing, scrolls_sideways

HOSTILE = """=1+1<script>alert("x")<script>'$\\bad{$"""


@pytest.fixture(scope="module")
def report(swept, tmp_path_factory):
    return tk.write_report(swept, tmp_path_factory.mktemp("report"))


def test_the_page_is_small_self_contained_and_described(report):
    assert report.stat().st_size < 3e6
    with browsing(report) as page:
        assert page.inner_text("main").startswith("Synthetic data.")
        images = page.eval_on_selector_all("img", "all => all.map(i => [i.naturalWidth, i.alt])")
        assert len(images) == len(list(report.parent.glob("*.png"))) == 9
        assert all(width and len(alt) > 40 for width, alt in images)
        assert page.locator("figcaption").count() == len(images)


def test_the_table_sorts_by_value(report):
    with browsing(report) as page:
        page.get_by_text("All 4 points").click()
        column = page.locator("#all-results tbody td:nth-child(3)")

        def after_a_click():
            page.locator("#all-results").get_by_role("button", name="MST (s)").click()
            return [float(text.split()[0].replace(",", "")) for text in column.all_inner_texts()]

        rising, falling = after_a_click(), after_a_click()
    assert len(set(rising)) > 20
    assert rising == sorted(rising) == falling[::-1]


def test_the_table_opens_on_the_point_of_the_finding(report, swept):
    typical = swept.summary.query("sigma == 0.5").sort_values("mst")
    with browsing(report) as page:
        shown = page.locator("tbody tr:visible td:nth-child(2)").all_inner_texts()
    assert [float(text.split()[0]) for text in shown] == pytest.approx(list(typical.mst), rel=0.01)


def test_a_phone_does_not_scroll_sideways(report):
    with browsing(report, width=390) as page:
        assert not scrolls_sideways(page)


def test_users_text_stays_text(cli, tmp_path):
    log, column = f"{HOSTILE}.csv", "<b>cost</b> $x$"
    (tmp_path / log).write_text(f"submit,{column}\n0,5\n1,1\n2,2\n")
    (tmp_path / "mine.py").write_text(
        "import tracekit as tk\n"
        f"mine = tk.rank_policy(lambda estimate: estimate, name={HOSTILE!r})\n"
    )
    options = ["--size", column, "--policies", "psbs,mine.py:mine", "--runs", 2, "--out", "out"]
    done = cli("replay", log, *options)
    assert done.returncode == 0, done.stderr
    with browsing(tmp_path / "out" / "index.html", width=390) as page:
        assert log in page.inner_text("h1")
        assert column in page.inner_text("main")
        assert HOSTILE in page.locator("#results tbody th").all_inner_texts()
        assert {log, column} <= set(shlex.split(page.inner_text("#command")))
        assert page.locator("script").count() == 1
        assert not scrolls_sideways(page)
    with (tmp_path / "out" / "summary.csv").open() as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert f"'{HOSTILE}" in cells
    assert not any(cell.startswith("=") for cell in cells)

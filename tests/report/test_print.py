import base64
import io
import re
import shutil
import subprocess
from functools import partial
from xml.etree import ElementTree

import matplotlib
import pytest
from fontTools.ttLib import TTFont
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import tracekit as tk
from tests.experiment.test_servers import wide_jobs
from tracekit.experiment import gallery
from tracekit.report import figures

ODD = r"[a]_b%c&d #1 $x^2$ {~} \e <f>|"
COLUMN = {"figure.figsize": (3.4, 2.4), "font.size": 8}


def by_estimate(estimate):
    return estimate


@pytest.fixture(scope="module")
def odd():
    policies = ["psbs", tk.rank_policy(by_estimate, name=ODD)]
    return tk.sweep("weibull", jobs=500, runs=5, sigma=[0.5, 2], policies=policies)


@pytest.fixture(scope="module")
def drawings(swept, odd):
    quick = {"jobs": 300, "runs": 2}
    grid = tk.sweep("weibull", sigma="0.5..4", shape="0.125..4", policies="psbs", **quick)
    pool = tk.sweep("weibull", servers="2..12", policies="fifo,boost:1..64", **quick)
    wide = tk.sweep(wide_jobs(), servers=16, speed=1)
    others = {"wait_by_servers": pool, "mst_by_parameter": pool, "wait_by_class": wide}
    usual = {
        name: partial(getattr(figures, name), others.get(name, swept)) for name in figures.__all__
    }
    return usual | {
        "schedule": partial(figures.schedule, tk.add_error(tk.generate(jobs=20), 1), "psbs"),
        "bars": partial(figures.mst, swept, at={"sigma": 1}),
        "heat map": partial(figures.mst, grid),
        "odd name": partial(figures.mst, odd),
    }


@pytest.mark.parametrize("name", [*figures.__all__, "bars", "heat map", "odd name"])
def test_at_a_columns_width_nothing_is_clipped_or_crowded(drawings, name):
    with matplotlib.rc_context(COLUMN):
        figure = Figure()
        ax = drawings[name](ax=figure.add_subplot())
        FigureCanvasAgg(figure).draw()
        legend = [ax.get_legend()] if ax.get_legend() else []
        titles = [ax._left_title, *(each.yaxis.label for each in figure.axes), ax.xaxis.label]
        for artist in [*(title for title in titles if title.get_text()), *legend]:
            box = artist.get_window_extent()
            assert figure.bbox.contains(*box.p0), artist
            assert figure.bbox.contains(*box.p1), artist
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
            boxes = [text.get_window_extent().padded(-1) for at, text in ticks if low <= at <= high]
            assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert ax.get_position().width > 0.42
    assert ax.get_position().height > 0.42
    assert ax.xaxis.label.get_fontsize() == 8
    assert max(text.get_fontsize() for text in [*ax.texts, *ax.get_xticklabels()]) <= 8
    assert all(text.get_fontsize() <= 8 for each in legend for text in each.get_texts())


def test_a_figure_of_its_own_takes_the_size_that_is_set(swept):
    with matplotlib.rc_context(COLUMN):
        assert tuple(figures.sizes(swept).figure.get_size_inches()) == (3.4, 2.4)


def test_vector_files_keep_text_as_text_with_its_font(odd, tmp_path, monkeypatch):
    monkeypatch.setattr(gallery, "drawings", lambda _: [("mst", figures.mst)])
    (tmp_path / "sizes.pdf").write_text("mine")
    for _ in range(2):  # the second time, it must know the files for its own
        tk.write_report(odd, tmp_path, figures="pdf,svg")
    assert sorted(file.name for file in tmp_path.glob("mst.*")) == ["mst.pdf", "mst.svg"]
    assert (tmp_path / "sizes.pdf").read_text() == "mine"
    pdf, svg = (tmp_path / "mst.pdf").read_bytes(), (tmp_path / "mst.svg").read_text("utf-8")
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    words = "".join(text.text for text in ElementTree.fromstring(svg).findall(".//{*}text"))
    assert "Estimation error, sigma" in words
    assert "_b%c&d" in words
    font = TTFont(io.BytesIO(base64.b64decode(re.search(r"woff;base64,([^)]+)", svg)[1])))
    assert set(map(ord, words)) <= set(font.getBestCmap())
    with pytest.raises(tk.TracekitError, match="png, pdf, svg, not 'jpg'"):
        tk.write_report(odd, tmp_path, figures="jpg")


def test_the_markdown_table_holds_the_summary_and_its_intervals(odd):
    header, _, *rows, _, caption = odd.to_markdown().splitlines()
    assert header == "| Policy | sigma 0.5 | sigma 2 |"
    assert all(len(re.findall(r"(?<!\\)\|", row)) == 4 for row in rows)
    (psbs,) = (row for row in rows if "PSBS" in row)
    expected = odd.summary.query("policy == 'psbs'")
    cells = re.findall(r"([\d.]+) ± ([\d.]+)", psbs)
    for (value, margin), row in zip(cells, expected.itertuples(), strict=True):
        assert float(value) == pytest.approx(row.vs_srpt, abs=0.005)
        assert 0 <= float(margin) - (row.vs_srpt_high - row.vs_srpt) < 0.01
    assert "synthetic" in caption
    assert odd.to_markdown(at={"sigma": 2}).startswith("| Policy | MST (s) | vs SRPT | vs PS |")


def test_the_latex_table_compiles_and_keeps_a_name_whole(odd, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    tables = odd.to_latex() + odd.to_latex(at={"sigma": 2}) + tk.ResultsList([odd, odd]).to_latex()
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}", "utf-8"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "t"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()
    assert tables.count(r"{[}a{]}\_b\%c\&d \#1") == 3


def test_a_notebook_shows_the_finding_and_the_table_as_text(odd):
    shown = odd._repr_html_()
    assert "size-based scheduling" in shown
    assert ODD in [cell.text for cell in ElementTree.fromstring(shown).iter("td")]


def test_the_results_of_advice_show_their_table_and_say_what_it_covers(data, tmp_path):
    tk.advise(data / "pools" / "busy-8.csv.gz", out=tmp_path)
    assert "first 3,000 jobs" in tk.open_results(tmp_path)._repr_html_()

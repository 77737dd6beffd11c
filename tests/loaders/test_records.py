"""Records wherever they are, and the quick ways of reading, which must agree with the slow."""

import io
import json
import os
import random
import tarfile
from json import dumps

import pandas as pd
import pytest

from tests.loaders.samples import JOBS, SAMPLES, columns
from tracekit.errors import DataError, TracekitWarning
from tracekit.loaders.columns import delimited, jsonl
from tracekit.loaders.columns.separators import as_rows
from tracekit.loaders.files import capacity, content
from tracekit.loaders.readers import read_trace

A, B = RECORDS = [{"submit": 0, "size": 100}, {"submit": 4, "size": 30}]
DOCUMENTS = {
    "wrapped": dumps({"date": "2025-01-01", "duration": 5, "jobs": RECORDS}),
    "indented": dumps({"count": 2, "jobs": RECORDS}, indent=2),
    "one to a line": f'{{"jobs": [\n{dumps(A)},\n{dumps(B)}\n]}}',
    "deep": dumps({"hits": {"hits": [{"_id": 1, "_source": each} for each in RECORDS]}}),
    "members": dumps({"a": A, "b": B}),
    "nested lists": dumps([[A], [B]]),
    "pages": dumps({"jobs": [A]}) + "\n" + dumps({"jobs": [B]}),
    "pages on a line": dumps({"jobs": [A]}) + dumps({"jobs": [B]}),
    "with steps": "\n".join(dumps(each | {"steps": [A, A]}) for each in RECORDS),
    "columns": dumps(JOBS),
    **{way: pd.DataFrame(JOBS).to_json(orient=way) for way in ("columns", "split", "index")},
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_records_are_found(read, name):
    assert columns(read(DOCUMENTS[name])) == JOBS


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"done": RECORDS, "failed": RECORDS}, "in done and in failed"),
        ({"date": "2025-01-01", "duration": 9, "num_prompts": 4, "mean_ttft_ms": 1}, "sums up"),
    ],
)
def test_the_wrong_shape_is_refused(read, document, words):
    with pytest.raises(DataError, match=words):
        read(dumps(document))


def test_the_steps_of_a_lone_job_are_not_jobs(read):
    assert list(read(dumps({"jobs": [A | {"steps": [B, B]}]}))["size"]) == [100]


def test_a_page_that_is_an_error_is_warned_of(read):
    with pytest.warns(TracekitWarning, match="line 2 has no jobs"):
        assert len(read(dumps({"jobs": RECORDS}) + '\n{"message": "rate limit"}')) == 2


@pytest.mark.parametrize("users", ["a表", "表ソ"])
def test_json_in_a_code_page_points_to_the_encoding(read, users):
    log = "".join(f'{{"submit": 0, "size": 1, "by": "{user}"}}\n' for user in users).encode("cp932")
    with pytest.raises(DataError, match="--encoding") as caught:
        read(log)
    assert "--skip-bad" not in str(caught.value)
    assert list(read(log, encoding="cp932", keep="by")["by"]) == list(users)


def tarred(*names):
    archive, log = io.BytesIO(), SAMPLES["csv"].encode()
    with tarfile.open(fileobj=archive, mode="w:gz") as writer:
        for name in names:
            member = tarfile.TarInfo(name)
            member.size = len(log)
            writer.addfile(member, io.BytesIO(log))
    return archive.getvalue()


def test_a_tar_of_one_log(read):
    assert columns(read(tarred("logs/._a.csv", "logs/a.csv"))) == JOBS
    with pytest.raises(DataError, match=r"holds 2 files \(a, b\)"):
        read(tarred("a", "b"))


def untidy_records(seed):
    draw = random.Random(seed)
    for row in range(2500):
        record = {
            "ts": round(1700000000 + row + draw.random(), 6),
            "size": draw.randrange(99) if row < 1700 else round(draw.random(), 3),
            "by": {"name": draw.choice(["a", "é", None]), "new": draw.random() < 0.5},
            "day": "2025-01-01T10:00:00+02:00",
        }
        yield record | ({"estimate": row} if row > 2000 else {})


def test_arrow_reads_json_lines_as_python_does(read, monkeypatch):
    monkeypatch.setattr(content, "BLOCK_BYTES", 1 << 17)
    lines = [*map(json.dumps, untidy_records(0))] * 2
    lines[4000] = lines[4000][:-9]
    by_arrow, results = jsonl._by_arrow, []
    monkeypatch.setattr(jsonl, "_by_arrow", lambda *a: results.append(by_arrow(*a)) or results[-1])
    with pytest.warns(TracekitWarning, match="line 4001"):
        quick = read("\n".join(lines), keep=["*", "day"], skip_bad=True)
        monkeypatch.setattr(jsonl, "_by_arrow", lambda *_: None)
        slow = read("\n".join(lines), keep=["*", "day"], skip_bad=True)
    assert sum(each is not None for each in results) > 3
    pd.testing.assert_frame_equal(quick, slow, check_exact=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "odd",
    [
        "7,é ,3",
        "submit,by,size",
        "# 1,2,3",
        ",,",
        "7,a\n8,a,3,4",
        '7,"a\n8,a,3\nb",3',
        "x,a,3",
        '7, "a",3',
        '7,"a" b,3',
        '7,a,"3',
        "",
    ],
)
def test_a_grid_is_read_as_split_rows_are(read, monkeypatch, odd):
    monkeypatch.setattr(content, "BLOCK_BYTES", 500)
    rows = [f"{row},{'a' * (row % 3)},{row % 7}.5" for row in range(300)]
    log = "\n".join(["submit,by,size", *rows[:200], odd, *rows[200:]])
    quick = read(log, keep="by", skip_bad=True)
    monkeypatch.setattr(delimited, "as_grid", lambda *_: None)
    slow = read(log, keep="by", skip_bad=True)
    assert quick.equals(slow) and quick.attrs == slow.attrs


@pytest.mark.parametrize("keep", [(), "*"])
def test_a_name_may_hold_a_line_break_whichever_columns_are_kept(read, keep):
    trace = read('"Task\nname",submit,size\na,0,100\nb,4,30\n', keep=keep)
    assert columns(trace[["submit", "size"]]) == JOBS
    assert (trace.attrs["keys"], trace.attrs["left_out"]) == (["Task\nname"], {})


@pytest.mark.parametrize("keep", [(), "*"])
def test_a_repeated_header_is_seen_whichever_columns_are_kept(read, keep):
    trace = read("submit,size,1st\n0,100,1\nsubmit,size,1st\n4,30,0\n", keep=keep)
    assert trace.attrs["left_out"] == {"repeated header": 1}


def test_arrow_splits_quoted_json_and_errors_keep_their_line(read, monkeypatch):
    monkeypatch.setattr(content, "BLOCK_BYTES", 500)
    monkeypatch.setattr(
        delimited, "as_rows", lambda lines, by: split.append(lines) or as_rows(lines, by)
    )
    split, rows = [], [f'{row},1,"{{""a"": [1, {row}]}}"' for row in range(100)]
    rows[50], rows[80] = '50,1,"two\nlines"', "80,-1,"
    with pytest.warns(TracekitWarning, match="line 83"):
        trace = read("\n".join(["submit,size,args", *rows]), keep="args", skip_bad=True)
    assert list(trace["args"][49:51]) == ['{"a": [1, 49]}', "two\nlines"]
    assert not any(len(lines.numbers) for lines in split)


def test_more_rows_than_memory_holds_are_refused(read, monkeypatch):
    monkeypatch.setattr(capacity, "memory_bytes", lambda: 50_000)
    assert len(read("0,1\n" * 500)) == 500
    with pytest.raises(DataError, match=r"1,000 rows or more.*memory"):
        read("0,1\n" * 1000)


def test_reading_tells_of_its_progress(read, monkeypatch):
    monkeypatch.setattr(content, "BLOCK_BYTES", 1000)
    calls = []
    token = capacity.on_progress.set(lambda *call: calls.append(call))
    read("0,1\n" * 1000)
    capacity.on_progress.reset(token)
    assert calls == sorted(calls) and calls[0] < calls[-1] == (4000, 4000)


def test_a_name_that_is_not_utf_8_can_be_stored(write):
    trace = read_trace(write(SAMPLES["csv"], os.fsdecode(b"a\xff.csv")))
    assert trace.attrs["name"] == r"a\xff.csv"

"""What a reading tells of a log besides its jobs: roles, missing work, repeats and selections."""

import json
import re
import warnings

import pandas as pd
import pytest

import tracekit as tk
from tests.loaders.samples import columns, swf_line
from tracekit.errors import DataError, TracekitWarning, UsageError
from tracekit.loaders import normalize
from tracekit.loaders.converted import save_trace
from tracekit.loaders.options import with_earlier
from tracekit.loaders.roles.names import key_roles
from tracekit.support.description import hidden_queue

pytestmark = pytest.mark.filterwarnings("error::tracekit.errors.TracekitWarning")

TIMES = "queued_at,started_at,finished_at"
RECORDED = f"id,attempt,task,queue,worker,priority,status,{TIMES},platform"


def log(header, *rows):
    """A table in which @7 is the date and time seven seconds after noon."""
    noon = pd.Timestamp("2025-05-05T12:00Z")
    text = "\n".join([header, *rows])
    return re.sub(r"@(\d+)", lambda at: (noon + pd.Timedelta(f"{at[1]}s")).isoformat(), text)


QUEUES = log(f"origin,func_name,box,{TIMES}", "a,x,1,@0,@1,@3", "b,y,2,@4,@4,@9", "c,x,,@6,@9,@10")


def test_usual_names_have_roles():
    names = ["name", "func_name", "routing_key", "hostname", "worker_name", "Priority", 3]
    assert key_roles(names) == {
        "queue": "routing_key",
        "worker": "worker_name",
        "priority": "Priority",
        "task": "func_name",
    }


def test_an_option_gives_a_key_its_role_but_does_not_keep_it(read):
    trace = read(QUEUES, timed=True, worker_column="BOX")
    assert trace.attrs["key_roles"] == {"queue": "origin", "task": "func_name", "worker": "box"}
    assert (list(trace), trace.attrs["late_keys"]) == (["submit", "size", "wait"], ["box"])
    with pytest.raises(UsageError, match=r"Did you mean.*origin"):
        read(QUEUES, queue_column="orign")


def test_a_numbered_queue_is_no_wait(read):
    trace = read(log(f"queue,{TIMES}", "7,@0,@0,@3", "1,@4,@4,@9"), timed=True)
    assert (list(trace["wait"]), trace.attrs["key_roles"]) == ([0, 0], {"queue": "queue"})


def test_a_name_alone_does_not_make_an_amount_late(read):
    header = f"file_size,batch_size,num_rows,process,rows_sent,{TIMES}"
    assert read(log(header, "1,1,1,a,1,@0,@1,@2")).attrs["late_keys"] == ["rows_sent"]


def test_whole_numbers_beside_a_blank_are_spelled_whole(read):
    frame = pd.DataFrame({"submit": [0, 1, 2], "size": 1, "shop": [1, None, 12345678901234]})
    for trace in (
        normalize(frame, keep="shop"),
        normalize(frame.astype({"shop": object}), keep="shop"),
        read(frame.to_csv(index=False), keep="shop"),
    ):
        assert columns(trace)["shop"] == ["1", None, "12345678901234"]
    assert list(read("submit,size,v\n0,1,1.0\n1,1,1.5\n2,1,", keep="v")["v"][:2]) == ["1.0", "1.5"]


@pytest.mark.parametrize(
    ("function", "raw"),
    [
        ("route", ["/ping/17?a=1", "http://a.example/u/1/2/x.png", "/é/٣", "/f/0a1b2c3d4e.json"]),
        ("statement", ["select 1 /* a */ from t where a in (1, 2) and b = 'x';", "é" * 400]),
    ],
)
def test_rewrites_give_a_derived_key_from_what_a_service_has(read, write, function, raw):
    entry = '[a]\nqueued = "t"\nran = "s"\nkeys = "k"\n'
    entry += f'fields.made = {{ from = "raw", as = "{function}" }}'
    table = pd.DataFrame({"t": 0, "s": 1, "raw": raw}).to_csv(index=False)
    trace = read(table, format=write(f'{entry}\nfields.k = "made"', "a.toml"), keep="k")
    for pattern, replacement in trace.attrs["rewrites"]["k"]:
        raw = [re.sub(pattern, replacement, each) for each in raw]
    assert (list(trace["k"]), trace.attrs["arrival_keys"]) == (raw, ["k"])


@pytest.mark.parametrize(
    ("where", "sizes"),
    [
        ("origin=a", [2]),
        ("Origin = a, c", [2, 1]),
        ("origin!=a,c", [5]),
        ("box=", [1]),
        (["func_name=x", "origin!=a"], [1]),
        ({"box": [1, 2.0], "func_name": "y"}, [5]),
    ],
)
def test_where_keeps_some_rows_and_counts_the_rest(read, where, sizes):
    trace = read(QUEUES, where=where)
    assert (list(trace["size"]), trace["submit"][0]) == (sizes, 0)
    assert list(trace.attrs["left_out"].values()) == [3 - len(sizes)]
    assert "lost_work" not in trace.attrs


@pytest.mark.parametrize(
    ("where", "error", "words"),
    [
        ("orign=a", UsageError, "Did you mean.*origin"),
        ("origin", UsageError, "KEY=VALUE"),
        ("origin=z", DataError, "selects no job.*'a', 'b', 'c'"),
    ],
)
def test_a_where_that_cannot_work_says_why(read, where, error, words):
    with pytest.raises(error, match=words):
        read(QUEUES, where=where)


def test_where_reads_every_kind_of_log(read):
    sacct = "JobID|Partition|Submit|Elapsed|NCPUS\n" + "".join(
        f"{n}|{name}|2024-05-01T00:00:00|00:00:0{n}|1\n" for n, name in ((1, "cpu"), (2, "gpu"))
    )
    swf = swf_line(run=1) + swf_line(run=2).replace("1 -1 -1 -1\n", "1 5 -1 -1\n")
    lines = "\n".join(json.dumps({"time": n, "size": n, "a": {"b": n}}) for n in (1, 2))
    for text, where in ((sacct, "partition=gpu"), (swf, "partition=5"), (lines, "a.b=2")):
        assert list(read(text, where=where)["size"]) == [2]


def test_where_applies_before_the_topmost_spans_are_chosen(read, write):
    entry = write('[a]\nstarted = "t"\nran = "s"\nparent = ["up", "span"]', "a.toml")
    spans = "span,up,service,t,s\n1,,front,0,9\n2,1,shop,1,5\n3,2,shop,2,1"
    assert list(read(spans, format=entry)["size"]) == [9]
    assert list(read(spans, format=entry, where="service=shop")["size"]) == [5]


def test_earlier_jobs_stay_only_when_asked_for(read):
    trace = read(QUEUES, **with_earlier({"since": 2, "until": 5}))
    assert (list(trace["submit"]), trace.attrs["earlier"]) == ([-4, 0], 1)
    assert "earlier" not in read(QUEUES, since=2).attrs


def test_only_jobs_that_were_due_and_wanted_are_unfinished(read):
    table = log(
        f"status,run_at,{TIMES}",
        *("done,,@0,@1,@9", "done,,@10,@11,@19", "new,,@2,,", "new,@15,@2,,", "new,,@99,,"),
        *("busy,,@3,@9,", "cancelled,,@4,,", "gone,,@4,,@5", "new,@9000,@5,,"),
    )
    with pytest.warns(TracekitWarning, match="2 of 9"):
        whole, late = read(table).attrs, read(table, since=10).attrs
    assert whole["unfinished"] == {"waiting": 3, "running": 1}
    assert whole["left_out"] == {"never ran": 6, "unfinished": 1}
    assert whole["lost_work"] == {"never ran": 3, "unfinished": 1}
    assert late["unfinished"] == {"waiting": 2, "running": 0}


@pytest.mark.parametrize(
    ("column", "values", "lost"),
    [("attempt", (1, 3, 2), 2), ("retries", (0, 2, 0), 2), ("retries", (3, 3, 3), None)],
)
def test_attempts_with_no_row_are_counted(read, column, values, lost):
    rows = (
        f"{job},{n},@{at},@{at},@9" for at, (job, n) in enumerate(zip("aba", values, strict=True))
    )
    assert read(log(f"id,{column},{TIMES}", *rows)).attrs.get("lost_attempts") == lost


@pytest.mark.parametrize(
    ("header", "rows", "jobs"),
    [
        (f"id,{TIMES}", ["1,@0,@1,@2", "2,@0,@1,@2", "1,@0,@1,@2"], 2),
        (f"id,{TIMES}", ["1,@0,,", "1,@0,@1,", "1,@0,@1,@2"], 1),
        (f"id,{TIMES}", ["1,@0,@1,@2", "1,@0,@1,"], 1),
        ("id,queued,started,elapsed", ["1,@0,@1,4", "1,@0,@1,9"], 1),
        (f"id,{TIMES}", ["1,@0,@1,@2", "1,@0,@3,@4"], 2),
        (f"id,attempt,{TIMES}", ["1,1,@0,@0,@0", "1,2,@0,@0,@0", "2,1,@0,@0,@1"], 3),
        (f"id,{TIMES}", [",@0,@1,@2", ",@0,@1,@2"], 2),
        (f"task,{TIMES}", ["a,@0,@1,@2", "a,@0,@1,@2"], 2),
        (f"job_id,task_index,{TIMES}", ["1,1,@0,@1,@2", "1,2,@0,@1,@2"], 2),
        (f"job_id,{TIMES}", [f"1,@0,@{n // 2},@{n // 2 + 1}" for n in range(8)], 8),
    ],
)
@pytest.mark.parametrize("timed", [False, True])
def test_only_the_same_job_twice_is_a_repeat(read, header, rows, jobs, timed):
    trace = read(log(header, *rows), timed=timed)
    assert (len(trace), trace.attrs.get("repeats", 0)) == (jobs, len(rows) - jobs)
    assert not trace.attrs.keys() & {"lost_work", "unfinished"}


def test_repeats_are_found_across_files(write):
    first = write(log(f"id,{TIMES}", "1,@0,@1,@2", "2,@1,@2,", "3,@2,,"), "first")
    second = write(log(f"id,{TIMES}", "1,@0,@1,@2", "2,@1,@2,@7", "3,@2,@7,"), "second")
    for files in ([first, second], [second, first]):
        trace = tk.load(files, timed=True)
        assert list(trace["size"]) == [1, 5]
        assert trace.attrs["left_out"] == {"repeated row": 3, "unfinished": 1}
        assert trace.attrs["unfinished"] == {"waiting": 0, "running": 1}


@pytest.mark.parametrize("timed", [False, True])
def test_a_resized_slurm_job_is_no_repeat(read, timed):
    row = "7|2024-05-01T00:00:00|2024-05-01T00:0{}:00|00:01:00|2|{}\n".format
    rows = row(1, "RESIZING") + row(2, "COMPLETED")
    trace = read(f"JobID|Submit|Start|Elapsed|NCPUS|State\n{rows}{rows}", timed=timed)
    assert (len(trace), trace.attrs["repeats"]) == (2, 2)


RECORDING = log(
    RECORDED,
    "a,1,mail,q,w,0,retried,@10,@11,@12,rq",
    "a,2,mail,q,,0,waiting,@12,,,rq",
    "b,1,pdf,q,w,0,running,@11,@12,,rq",
    ",,,,,,missed,,@20,@30,rq",
    "c,1,pdf,q,,0,unseen,@21,,,rq",
    "a,2,mail,q,w,0,succeeded,@13,@31,@33,rq",
    *(f"d{n},2,pdf,q,w,0,failed,@4{n},@50,@51,rq" for n in range(6)),
)
RECORDED_FACTS = {
    "platform": "rq",
    "holes": [[10, 20]],
    "unfinished": {"waiting": 0, "running": 1},
    "lost_work": {"still running": 1, "times not seen": 1},
    "lost_attempts": 6,
    "repeats": 1,
    "key_roles": {role: role for role in ("queue", "worker", "priority", "task")},
}


def test_a_recording_tells_what_it_missed_and_a_converted_one_still_does(read, tmp_path):
    trace = read(RECORDING, timed=True, keep="*")
    assert (trace.attrs["format"], len(trace)) == ("record", 8)
    save_trace(trace, path := tmp_path / "jobs.parquet")
    for each in (trace, tk.load(path, timed=True), normalize(trace, timed="auto")):
        assert {name: each.attrs[name] for name in RECORDED_FACTS} == RECORDED_FACTS
    assert read(RECORDING, since=2).attrs["holes"] == [[7, 17]]
    assert read(RECORDING, where="task=mail").attrs["holes"] == [[10, 20]]
    assert "holes" not in read(RECORDING, since=25).attrs


def test_a_log_that_sees_jobs_only_once_fetched_says_so(read, write):
    entry = '[a]\nqueued = "sent"\nreceived = "got"\nstarted = "go"\nran = "s"\nremedy = "Ask."'
    options = {"format": write(entry, "a.toml"), "timed": True}
    fetched = read(log("sent,got,go,s", ",@1,@2,1", ",@2,@4,1", "@3,@4,@9,1"), **options)
    assert (list(fetched["wait"]), fetched.attrs["arrival"]) == ([1, 2, 6], "received")
    assert re.search("fetched.*Ask", hidden_queue(fetched.attrs))
    assert hidden_queue(read(log("sent,got,go,s", "@0,@1,@2,1"), **options).attrs) is None


def test_an_option_does_not_change_what_a_job_table_is():
    frame = pd.DataFrame({"submit": [0.0, 1], "size": [3.0, 1], "wait": [0.0, 2]})
    trace = normalize(frame, timed="auto", skip_bad=True)
    assert (columns(trace), trace.attrs["timed"]) == (columns(frame), True)


@pytest.mark.parametrize(
    ("name", "fact", "value"),
    [
        ("never-started.csv.gz", "unfinished", {"waiting": 426, "running": 0}),
        ("rows-repeated.csv.gz", "repeats", 1600),
        ("numbered-queues.csv.gz", "key_roles", {"queue": "queue", "task": "task"}),
        ("celery-retries.json.gz", "lost_attempts", 81),
        ("celery-worker.log.gz", "arrival", "received"),
    ],
)
def test_a_misleading_log_gives_the_fact_that_explains_it(data, name, fact, value):
    with warnings.catch_warnings(action="ignore"):
        assert tk.load(data / "misleading" / name, timed=True).attrs[fact] == value

"""Known programs: every entry's samples, and the logs whose right reading is listed."""

import json
import time
from pathlib import Path

import pytest

from tracekit import Executor
from tracekit.errors import DataError, TracekitWarning, UsageError
from tracekit.loaders.files import content as opening
from tracekit.loaders.formats.entries import built_in_entries, entries_in
from tracekit.loaders.readers import read_trace

pytestmark = pytest.mark.filterwarnings("ignore:.*waits in the broker")

ROOT = Path(__file__).parents[2]
TIMED = ROOT / "tests" / "data" / "logs-timed"
EXPECTED = json.loads((TIMED / "expected.json").read_text())
TRAPS = ROOT / "tests" / "data" / "logs-traps"
EXPECTED_OF_TRAPS = json.loads((TRAPS / "expected.json").read_text())
SAMPLES = [
    pytest.param(name, sample, id=f"{name}-{number}")
    for name, entry in built_in_entries().items()
    for number, sample in enumerate(entry.samples, 1)
]


def assert_columns(trace, expected):
    for name, values in expected.items():
        assert list(trace[name]) == pytest.approx(values, abs=1e-6, nan_ok=True), name


@pytest.mark.parametrize("named", [False, True], ids=["detected", "named"])
@pytest.mark.parametrize(("name", "sample"), SAMPLES)
def test_sample(read, name, sample, named):
    expected = dict(sample)
    log, layout = expected.pop("log"), expected.pop("log_format", None)
    options = {"timed": True, "keep": "*", "log_format": layout, "format": name if named else None}
    if "error" in expected:
        with pytest.raises(DataError, match=expected["error"]):
            read(log, **options)
        return
    trace, attrs = read(log, **options), {"format": name} | expected.pop("attrs", {})
    assert {key: trace.attrs.get(key) for key in attrs} == attrs
    assert_columns(trace, expected)


@pytest.mark.parametrize("name", EXPECTED)
def test_timed_log(name):
    expected = EXPECTED[name]
    options = {"timed": True} | expected.get("options", {})
    if "error" in expected:
        with pytest.raises(DataError, match=expected["error"][0]):
            read_trace(TIMED / name, **options)
        return
    trace = read_trace(TIMED / name, **options)
    listed = expected.keys() & {"submit", "size", "estimate", "wait", "width"}
    assert_columns(trace, {column: expected[column] for column in listed})
    assert "unreadable" not in trace.attrs["left_out"]


@pytest.mark.parametrize("name", EXPECTED_OF_TRAPS)
def test_a_log_that_is_easily_misread(name):
    expected = EXPECTED_OF_TRAPS[name]
    trace = read_trace(TRAPS / name, timed=True, **expected.get("options", {}))
    assert_columns(trace, {key: expected[key] for key in expected.keys() - {"why", "options"}})
    assert "unreadable" not in trace.attrs["left_out"]


def test_every_known_program_has_a_sample_an_address_and_a_row_in_the_manual():
    manual = (ROOT / "docs" / "programs.md").read_text()
    for name, entry in built_in_entries().items():
        if (
            name in ("squid", "clf", "swf", "record") or entry.refusal
        ):  # the manual has these elsewhere
            continue
        assert entry.samples and entry.docs.startswith("https://") and f"| `{name}` |" in manual


def test_the_built_in_entries_pass_the_checks_of_a_format_file():
    files = (ROOT / "tracekit" / "loaders" / "formats").glob("*.toml")
    assert {entry.name for file in files for entry in entries_in(file)} == set(built_in_entries())


@pytest.mark.parametrize(
    ("name", "sizes", "key"),
    [
        ("nginx-request-time.log", [310, 52000, 870, 4400], "client"),
        ("traefik-clf.log", [310, 52000, 870, 4400], "path"),
        ("caddy.jsonl", [310, 52000, 870, 4400], "request.uri"),
        ("iis-w3c.log", [9000, 500, 250, 3000], "s-ip"),
        ("airflow-task-instance.csv", [120, 5, 40, 8], "run_id"),
    ],
)
def test_without_timed_a_log_keeps_its_size_and_keys_but_gets_its_true_arrival(name, sizes, key):
    trace = read_trace(TIMED / name, keep=key)
    assert list(trace) == ["submit", "size", key] and trace[key].notna().all()
    assert_columns(trace, {"submit": EXPECTED[name]["submit"], "size": sizes})
    assert any("--timed" in note for note in trace.attrs["notes"])


WRAPPINGS = {
    "syslog": "Mar 18 09:00:02 gate app[12]: {}".format,
    "rfc5424": "<14>1 2025-03-18T09:00:02Z gate app 12 - - {}".format,
    "cri": "2025-03-18T09:00:02.000000000Z stderr F {}".format,
    "compose": "web-1  | {}".format,
    "timestamps": "2025-03-18T09:00:02.123456789Z {}".format,
    "docker": lambda line: json.dumps({"log": f"{line}\n", "stream": "stdout"}, separators=",:"),
}


@pytest.mark.parametrize("wrapping", WRAPPINGS)
@pytest.mark.parametrize("name", ["caddy.jsonl", "aws-alb.log", "mysql-slow.log"])
def test_lines_behind_a_prefix(read, name, wrapping):
    lines = map(WRAPPINGS[wrapping], (TIMED / name).read_text().splitlines())
    assert read("\n".join(lines), timed=True).equals(read_trace(TIMED / name, timed=True))


@pytest.mark.parametrize(
    ("name", "noise"),
    [
        ("celery-worker.log", "  . shop.task\n"),
        ("caddy.jsonl", '{"level":"info","ts":1742288000.0,"logger":"tls","msg":"cleaning"}\n'),
    ],
)
def test_jobs_after_much_else(read, name, noise):
    with pytest.warns(TracekitWarning, match="Only 4 of 1,504"):
        trace = read(noise * 1500 + (TIMED / name).read_text(), timed=True)
    assert list(trace["size"]) == EXPECTED[name]["size"]
    assert trace.attrs["left_out"] == {"not a job": 1500}


@pytest.mark.parametrize("name", ["mysql-slow.log", "celery-worker.log", "sacct-newline.txt"])
def test_a_record_may_span_chunks(monkeypatch, name):
    whole = read_trace(TIMED / name, timed=True, keep="*")
    monkeypatch.setattr(opening, "BLOCK_BYTES", 330)
    assert read_trace(TIMED / name, timed=True, keep="*").equals(whole)


def test_text_among_a_programs_json_is_no_job(read):
    trace = read("Starting\n" + (TIMED / "nginx-json.jsonl").read_text())
    assert (len(trace), trace.attrs["left_out"]) == (4, {"not a job": 1})


def test_text_and_json_of_one_program_are_both_read(read):
    text, objects = ((TIMED / name).read_text() for name in ("traefik-clf.log", "traefik.jsonl"))
    trace = read(text * 100 + objects + '{"level":"info"}\n', timed=True, keep="route")
    assert (len(trace), trace.attrs["left_out"]) == (404, {"not a job": 1})
    assert trace["route"].notna().all()


@pytest.mark.parametrize(("version", "sizes"), [("10.6.16", [8, 1]), ("10.6.17", [1, 8])])
def test_mariadbs_version_tells_its_stamp(read, version, sizes):
    log = (TRAPS / "mariadb-10.5.log").read_text().replace("10.5.23", version)
    assert list(read(log, timed=True)["size"]) == sizes


def test_whole_traces_say_whose_spans_were_read():
    with pytest.warns(TracekitWarning, match="those of gateway.*--where.*shop"):
        assert list(read_trace(TRAPS / "jaeger-whole-traces.json", timed=True)["size"]) == [9, 7]


def test_a_retry_that_was_fetched_early_is_not_unfinished():
    about = read_trace(TRAPS / "celery5-retry.log", timed=True).attrs
    assert about["left_out"] == {"failed, with no run time": 1}


def test_an_executors_log_gives_its_platform(tmp_path):
    with Executor(1, log=tmp_path / "calls.csv") as pool:
        pool.submit(time.sleep, 0.001)
    assert read_trace(tmp_path / "calls.csv", timed=True).attrs["platform"] == "python"


@pytest.mark.parametrize("spelled", [str.upper, lambda header: header.replace("_", " ").title()])
@pytest.mark.parametrize("name", ["oban-jobs.csv", "procrastinate-events.csv", "nextflow-raw.csv"])
def test_a_queues_header_may_be_respelled(read, name, spelled):
    header, rows = (TRAPS / name).read_text().split("\n", 1)
    trace, original = (
        read(f"{spelled(header)}\n{rows}", timed=True),
        read_trace(TRAPS / name, timed=True),
    )
    assert trace.equals(original) and trace.attrs["key_roles"] == original.attrs["key_roles"]


@pytest.mark.parametrize("name", ["nextflow-raw.csv", "nextflow-trace.txt"])
def test_nextflows_size_is_its_run_time_without_timed_too(name):
    assert list(read_trace(TRAPS / name)["size"]) == EXPECTED_OF_TRAPS[name]["size"]


def test_a_table_that_is_refused_is_read_once_it_has_a_start(read):
    log = "class_name,queue_name,created_at,started_at,finished_at\nA,mail,1,3,8\n"
    assert_columns(read(log, timed=True), {"size": [5], "wait": [2]})


def test_a_proxy_in_which_nothing_waited_does_not_show_the_queue():
    about = read_trace(TIMED / "haproxy-http.log", timed=True).attrs
    assert about["arrival"] == "started" and "maxconn" in about["queued_remedy"]


def test_an_entry_says_which_rows_were_work(read):
    about = read(built_in_entries()["celery"].samples[0]["log"], timed=True).attrs
    assert about["lost_work"] == {"failed, with no run time": 1} != about["left_out"]


def test_options_override_an_entry():
    trace = read_trace(TIMED / "traefik.jsonl", timed=True, duration="Overhead")
    assert list(trace["size"]) == [40e-6] * 4


def test_a_table_with_a_queued_time_is_not_taken_for_a_log_without_one(read):
    log = "enqueued_at,time,status,request_time,size\n2025-01-01 09:00,2025-01-01 10:00,200,5,1\n"
    assert read(log).attrs["columns"]["submit"] == "enqueued_at"


def test_fields_that_change_midway_are_refused(read):
    log = (TIMED / "iis-w3c.log").read_text() + "#Fields: date time time-taken\n"
    with pytest.raises(DataError, match=r"line 9: .*fields"):
        read(log)


@pytest.mark.parametrize(
    ("url", "route"),
    [
        ("/users/17/orders/9?page=2", "/users/*/orders/*"),
        ("/v2/1/2/3.json", "/v2/*/*/*.json"),
        ("https://shop.example:443/a/a0b0c000-1111-4222-8333-000000000007", "/a/*"),
        ("/feedback/s3/oauth2", "/feedback/s3/oauth2"),
    ],
)
def test_a_route_has_no_ids(read, url, route):
    trace = read(
        f"1746446400.000 {url} 0.500\n", log_format="$msec $uri $request_time", keep="route"
    )
    assert list(trace["route"]) == [route]


@pytest.mark.parametrize(
    "layout",
    [
        r'LogFormat "%h %l %u %t \"%r\" %>s %b \"%{Referer}i\" \"%{User-Agent}i\" %D" timed',
        r'"%a - %u %t \"%m %U%q %H\" %s %B \"%{Referer}i\" \"%!200{User-Agent}i\" %{us}T"',
        """log_format main '$remote_addr - - [$time_local] "$request" '\n"""
        """    '$status ${body_bytes_sent} "-" "$http_user_agent" $microseconds';""",
    ],
)
def test_a_layout_may_be_pasted_as_it_stands(layout):
    duration = "microseconds:us" if "$" in layout else None
    trace = read_trace(TIMED / "apache-D.log", timed=True, log_format=layout, duration=duration)
    assert sorted(trace["size"]) == [0.25, 0.5, 3.125, 9]


@pytest.mark.parametrize(
    ("layout", "error", "words"),
    [
        ("combined", DataError, "line 1: .*192.0.2.22.*--log-format"),
        (' - [] ""', UsageError, "single quotes"),
        ('%h %l %u %t "%r" %s %b "%{a}i" "%{b}i" %I', DataError, "has no run time"),
    ],
)
def test_a_wrong_layout(layout, error, words):
    with pytest.raises(error, match=words):
        read_trace(TIMED / "apache-D.log", timed=True, log_format=layout)


def test_a_number_after_the_usual_fields_is_not_passed_over_in_silence():
    assert "--log-format" in " ".join(read_trace(TIMED / "apache-D.log").attrs["notes"])


@pytest.mark.parametrize(
    "line",
    ["Mar 18 09:00:02 gate app[1]: done in 3s", "2025-03-18 09:00:02,123 INFO job=4 took=3s"],
)
def test_an_unknown_log_is_shown_with_the_ways_to_read_it(read, line):
    with pytest.raises(DataError, match=r"--log-format.*--pattern.*FILE\.toml") as caught:
        read(f"{line}\n" * 3)
    assert line in str(caught.value)


ENTRY = "[app]\nlines = '(?<at>(\\d)+) (?P<took>\\d+)'\nended = 'at'\nran = 'took'\n"


def test_a_format_file(read, write):
    trace = read("10 250\n11 2000\n", format=write(ENTRY + "unit = 'ms'", "app.toml"), timed=True)
    assert_columns(trace, {"submit": [0, 0.75], "size": [2, 0.25]})
    entry = write("[app]\nrecords = 'b'\nqueued = 'q'\nran = 'r'", "app.toml")
    assert list(
        read('{"a": [{"q": 1, "r": 9}], "b": [{"q": 1, "r": 2}]}', format=entry)["size"]
    ) == [2]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("", "has no entry"),
        ("[", "Invalid"),
        ("ran = 'took'", "outside any entry"),
        ("[app]\nran = 'took'", "needs one of queued"),
        (ENTRY + "key = 'at'", "Did you mean keys"),
        (ENTRY + "keys = 'who'", "uses who"),
        (ENTRY + "lost_work = 'gone'", "lost_work.*gone"),
        (ENTRY + "keys = 3", "takes text"),
        (ENTRY + "unit = 'ticks'", "must be one of"),
        (ENTRY + "marks = '(?=a)'", "RE2"),
        (ENTRY + "like = 'ngin'", "Did you mean nginx"),
        (ENTRY + "fields.a = { find = 'a' }", "needs from"),
        (ENTRY + "fields.a = { from = 'at', find = '(' }", "cannot be worked out"),
    ],
)
def test_a_bad_format_file(read, write, entry, words):
    with pytest.raises(UsageError, match=rf"app\.toml.*{words}"):
        read("10 250\n", format=write(entry, "app.toml"))

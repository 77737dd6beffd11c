import json

import pandas as pd
import pytest

from tests.loaders.samples import JOBS, SAMPLES, access_line, columns, squid_line, swf_line
from tracekit.errors import DataError, TracekitWarning, UsageError
from tracekit.loaders import register_reader
from tracekit.loaders.formats import registry
from tracekit.loaders.readers import read_trace


@pytest.mark.parametrize("name", ["squid", "clf", "swim", "swf", "sacct"])
def test_detection(read, name):
    assert read(SAMPLES[name]).attrs["format"] == name


@pytest.mark.parametrize(
    "content",
    [
        "a\tsubmit\tb\tsize\tc\td\n1\t0\t1\t100\t1\t1\n1\t4\t1\t30\t1\t1\n",
        "submit,size,AllocCPUS,User\n0,100,2,a\n4,30,2,b\n",
        "JobID,Submit,Elapsed\n1.5,0,100\n2,4,30\n",
        f"submit\tsize\tline\n0\t100\t{access_line()}4\t30\t{access_line()}",
    ],
)
def test_a_table_that_resembles_a_log_is_a_table(read, content):
    trace = read(content)
    assert (trace.attrs["format"], columns(trace)) == ("table", JOBS)


@pytest.mark.parametrize("line", [squid_line(), access_line()])
def test_a_server_log_may_have_one_bad_line_in_a_hundred(read, line):
    with pytest.warns(TracekitWarning, match="2 of 200 lines.*line 1, 200"):
        trace = read("junk\n" + line * 198 + line[:30])
    assert (len(trace), trace.attrs["left_out"]) == (198, {"unreadable": 2})
    assert trace.attrs["lost_work"] == {"unreadable": 2}
    with pytest.raises(DataError, match=r"line 99: .*--skip-bad"):
        read(line * 98 + "junk\n")
    with pytest.warns(TracekitWarning, match="1 of 99"):
        assert len(read(line * 98 + "junk\n", skip_bad=True)) == 98


@pytest.mark.parametrize(
    "damaged",
    [
        squid_line().rstrip() + squid_line(),
        squid_line(size=-5),
        access_line().rstrip() + access_line(),
        access_line()[:55] + access_line(),
        access_line("31/Feb/2024:10:00:00 +0000"),
        access_line("01/Mar/2024:25:00:00 +0000"),
        access_line(size="12x"),
    ],
)
def test_a_damaged_record_is_not_half_read(read, damaged):
    sound = access_line() if "[" in damaged else squid_line()
    with pytest.raises(DataError, match="line 3"):
        read(sound * 2 + damaged)


@pytest.mark.parametrize(
    "line",
    [
        "example.org:443 " + access_line(size=30),
        "Mar  1 10:00:00 web nginx[7]: " + access_line(size=30),
        access_line(size=30, request='GET /a"b HTTP/1.0'),
        access_line(size=30, request=""),
        access_line("2024-03-01T11:00:00+01:00", 30),
        access_line("01/MAR/2024:10:00:00.000 +0000", 30),
    ],
)
def test_kinds_of_access_line(read, line):
    assert columns(read(access_line("01/Mar/2024:09:59:56 +0000") + line)) == JOBS


@pytest.mark.parametrize(
    ("sample", "keys"),
    [
        ("squid", {"URL": "http://example.org/é", "user": "ann", "host": "example.org"}),
        ("squid", {"client": "192.0.2.1", "type": "text/html", "result": "TCP_MISS"}),
        ("clf", {"url": "/é", "user": "ann", "client": "192.0.2.1", "referrer": None}),
        ("clf", {"method": "GET", "status": "200", "agent": "curl/8", "host": None}),
        ("swf", {"User": "3", "executable": None, "processors": "1", "requested": None}),
        ("sacct", {"jobname": "é", "executable": "é", "processors": "2"}),
        ("csv", {"OWNER": "é"}),
        ("jsonl", {"by": "é"}),
    ],
)
def test_keys(read, sample, keys):
    trace = read(SAMPLES[sample], keep=list(keys))
    assert {key: columns(trace)[key][0] for key in keys} == keys
    assert all(trace[key].dtype == "category" for key in keys)
    assert {key.lower() for key in keys} <= {key.lower() for key in trace.attrs["keys"]}
    assert "é" not in json.dumps(trace.attrs, ensure_ascii=False)


def test_keys_follow_their_jobs_into_order(read):
    trace = read("submit,size,by\n4,30,b\n0,100,a\n4,1,\n", keep="by")
    assert columns(trace) == {"submit": [0, 4, 4], "size": [100, 30, 1], "by": ["a", "b", None]}


def test_swim_shuffle_weight(read):
    assert list(read(SAMPLES["swim"], shuffle_weight=0.5)["size"]) == [85, 30]


def test_swim_from_a_spreadsheet(read):
    content = "My jobs\n" + SAMPLES["swim"].replace("\t", ";") + "Total;14;9;80;30;20\n"
    with pytest.warns(TracekitWarning, match="adds up"):
        assert columns(read(content)) == JOBS


def test_swf_leaves_out_and_counts(read):
    others = swf_line(status=2) + swf_line(status=4) + swf_line(run=-1)
    trace = read(swf_line(0, 50, -1, 2, 70) + others + swf_line(4, 30, -1, -1, status=5))
    assert columns(trace) == {**JOBS, "estimate": [140, None]}
    assert trace.attrs["left_out"] == {"partial record": 2, "no run time": 1}
    assert trace.attrs["lost_work"] == {"no run time": 1}


def test_swf_may_have_more_fields_and_any_count_of_processors(read):
    log = swf_line(0, 40, 2.5).replace("\n", " 7 8\n") + swf_line(4, 30, 0)
    trace = read(log, timed=True)
    assert (list(trace["size"]), list(trace["width"])) == ([100, 0], [2.5, 1])


def test_a_log_whose_urls_look_like_a_header_is_no_table(read):
    log = "junk\n" + access_line(request="GET /?fields=id,created,size,owner HTTP/1.1") * 3
    with pytest.warns(TracekitWarning, match="1 of 4"):
        assert read(log, skip_bad=True).attrs["format"] == "clf"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (swf_line(-5), "submit time.*negative"),
        (swf_line()[:-1] + " " + swf_line(), "36 field"),
        (swf_line(run=-7), "run time.*negative"),
        ("1 2 3\n", "3 field"),
    ],
)
def test_bad_swf(read, line, cause):
    with pytest.raises(DataError, match=f"line 2: .*{cause}"):
        read(swf_line() + line)


def fixed_width(*rows):
    header, *jobs = (" ".join(map(str.rjust, row, (12, 10, 19, 10, 10, 5))) for row in rows)
    rule = " ".join("-" * width for width in (12, 10, 19, 10, 10, 5))
    return "".join(f"{line} \n" for line in (header, rule, *jobs))


FIRST, SECOND = "2024-05-01T00:00:00", "2024-05-01T00:00:04"


@pytest.mark.parametrize(
    "content",
    [
        fixed_width(
            ("JobID", "JobName", "Submit", "Elapsed", "Timelimit", "NCPUS"),
            ("12345678_10+", "my é job", FIRST, "00:00:50", "00:02:00", "2"),
            ("12345678_10+", "python", FIRST, "00:00:50", "", "2"),
            ("2+0", "", SECOND, "00:00:30", "Partition+", "1"),
        ),
        f"JobID|Submit|ElapsedRaw|TimelimitRaw|AllocCPUS\n1|{FIRST}|50|2|2\n"
        f"2|{SECOND}|30|UNLIMITED|1\n",
        f"JobID|Submit|Elapsed|Timelimit|CPUTimeRAW\n1|{FIRST}|00:50|02:00|100\n"
        f"2|{SECOND}|00:30||30\n",
        f'job id,job name,submit,elapsed,timelimit,alloc cpus\n1,"a,b",{FIRST},00:50,02:00,2\n'
        f"1.0,a,{FIRST},00:50,,2\n2,b,{SECOND},00:30,,1\n",
        "JobID|JobName|Submit|Constraints|Elapsed|Timelimit|NCPUS|SubmitLine\n"
        f'1|"a|b|{FIRST}|x|y|00:50|02:00|2|cat | wc\n2|c"|{SECOND}|x|y|z|00:30||1|\n',
    ],
    ids=["fixed width", "raw", "cpu time", "commas", "bars in text"],
)
def test_kinds_of_sacct_output(read, content):
    assert columns(read(content)) == {**JOBS, "estimate": [240, None]}


def test_sacct_without_submit_says_what_to_run(read):
    with pytest.raises(DataError, match=r"JobID, AllocCPUS, State.*sacct -a -S"):
        read("JobID|AllocCPUS|State\n1|2|COMPLETED\n")


def test_a_cut_off_sacct_row_is_an_error(read):
    with pytest.raises(DataError, match="line 4"):
        read(SAMPLES["sacct"] + f"3|c|{SECOND}|00:00:30|1")


def test_pattern(read):
    content = "at 2024-03-01 10:00:00 ann took 100s (90s)\nat 2024-03-01 10:00:04 bo took 30s\n"
    pattern = r"at (?<submit>\S+ \S+) (?P<user>\w+) took (?P<size>\S+)( \((?P<estimate>.*)\))?"
    trace = read(content, pattern=pattern, keep="user")
    assert columns(trace) == {**JOBS, "estimate": [90, None], "user": ["ann", "bo"]}
    with pytest.raises(DataError, match=r"line 3: .*--pattern"):
        read(content + "junk\n", pattern=pattern)


@pytest.mark.parametrize(("pattern", "cause"), [("(", "not a valid"), ("(?P<submit>.)", "size")])
def test_bad_pattern(read, pattern, cause):
    with pytest.raises(UsageError, match=cause):
        read("a\n", pattern=pattern)


def arrows(lines):
    for line in lines:
        submit, size = line.split(" -> ")
        yield {"submit": float(submit), "size": size}


@pytest.mark.parametrize(
    "reader", [arrows, lambda lines: [*arrows(lines)], lambda lines: pd.DataFrame(arrows(lines))]
)
def test_a_registered_reader(read, monkeypatch, reader):
    monkeypatch.setattr(registry, "_registered", {})
    register_reader("arrows", reader, detect=lambda lines: " -> " in lines[0])
    trace = read("0 -> 100\n4 -> 30\n")
    assert (trace.attrs["format"], columns(trace)) == ("arrows", JOBS)
    assert columns(read(SAMPLES["csv"])) == JOBS
    with pytest.raises(DataError, match=r"line 3: .*arrows.*ValueError"):
        read("0 -> 100\n\njunk\n", format="arrows")


def test_a_built_in_format_cannot_be_replaced():
    with pytest.raises(UsageError, match="built-in"):
        register_reader("Squid", arrows)


@pytest.mark.parametrize(
    ("line", "path"),
    [
        ('h - - [01/Jan/2024:00:00:00 +0000] "GET /a/b?id=7 HTTP/1.1" 200 5', "/a/b"),
        ("1700000000.000 1 h TCP_MISS/200 5 GET http://x/a?id=7 - DIRECT/y -", "http://x/a"),
    ],
)
def test_the_path_is_the_url_without_its_query(tmp_path, line, path):
    (log := tmp_path / "access.log").write_text(line + "\n")
    assert list(read_trace(log, keep=["path"])["path"]) == [path]


def test_sacct_names_only_the_column_that_it_lacks(read):
    with pytest.raises(DataError, match=r"lacks Submit\. "):
        read("JobID|Elapsed|AllocCPUS|State\n1|00:00:50|2|COMPLETED\n")


def test_sacct_rejoins_a_field_with_a_newline_but_not_a_damaged_row(read):
    log = (
        "JobID|JobName|Submit|Elapsed|NCPUS\n"
        "1|a\nb|2024-05-01T00:00:00|00:00:50|2\n"
        "2|c|2024-05-01T00:00:04|00:00:30|1\n"
    )
    assert columns(read(log, keep="name")) == JOBS | {"name": ["a\nb", "c"]}
    with pytest.raises(DataError, match="line 5"):
        read(log + "3|d|2024-05-01T00:0\n")


def test_squid_gives_its_elapsed_times_when_asked(read):
    assert list(read(SAMPLES["squid"], timed=True)["size"]) == [0, 0.5]
    assert columns(read(SAMPLES["squid"], timed="auto")) == JOBS

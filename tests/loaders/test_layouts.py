"""One synthetic queue, written down in many ways, each of which must give the same jobs back."""

import numpy as np
import pandas as pd
import pytest

from tracekit.errors import DataError, TracekitWarning, UsageError
from tracekit.loaders import normalize

pytestmark = pytest.mark.filterwarnings("error::tracekit.errors.TracekitWarning")

COUNT = 400


def queue(first="2025-05-05 23:00", gap=30.0):
    """Jobs on one server that is about 70% busy."""
    random = np.random.default_rng(1)
    submit, size = random.exponential(gap, COUNT).cumsum(), random.exponential(0.7 * gap, COUNT)
    done = size.cumsum()
    start = np.maximum.accumulate(submit - (done - size)) + done - size
    times = {"queued": submit, "started": start, "finished": start + size}
    return pd.DataFrame(
        {
            name: pd.Timestamp(first) + pd.to_timedelta(at, "s").round("ms")
            for name, at in times.items()
        }
    )


def seconds(later, earlier):
    return (later - earlier).dt.total_seconds().to_numpy()


def assert_jobs(trace, jobs, within=1e-6):
    assert list(trace["submit"]) == pytest.approx(seconds(jobs.queued, jobs.queued[0]), abs=1e-6)
    assert list(trace["size"]) == pytest.approx(seconds(jobs.finished, jobs.started), abs=1e-6)
    assert list(trace["wait"]) == pytest.approx(seconds(jobs.started, jobs.queued), abs=within)


def csv(frame):
    return frame.to_csv(index=False)


@pytest.mark.parametrize("name", ["scheduled_at", "run_after", "eta"])
@pytest.mark.parametrize(
    "unset", ["", "9999-12-31 00:00:00", "2999-01-01 00:00:00", "infinity", "2099-01-01 00:00:00"]
)
def test_a_job_arrives_when_it_is_due(read, name, unset):
    jobs = queue()
    is_put_off = (jobs.index > 300) & (jobs.index % 2 == 0)
    made = jobs.queued.mask(is_put_off, jobs.queued - pd.Timedelta("1h"))
    table = jobs.assign(queued=made, **{name: jobs.queued.astype(str).where(is_put_off, unset)})
    assert_jobs(read(csv(table), timed=True), jobs)


def test_a_deadline_is_not_when_a_job_was_due(read):
    jobs = queue()
    assert_jobs(read(csv(jobs.assign(due_at=jobs.queued + pd.Timedelta("90s"))), timed=True), jobs)


def events(jobs, words, names=("job_id", "event", "time")):
    table = jobs.set_axis(words, axis=1).rename_axis(names[0]).reset_index()
    return table.melt(names[0], var_name=names[1], value_name=names[2])


@pytest.mark.parametrize(
    ("words", "names"),
    [
        (("queued", "started", "finished"), ("id", "event", "time")),
        (("PENDING", "RUNNING", "SUCCESS"), ("uuid", "state", "changed")),
        (("task-sent", "task-started", "task-failed"), ("task_id", "type", "timestamp")),
        (("enqueue", "dequeue", "done"), ("order_id", "what", "at")),
        (("SUBMIT", "SCHEDULE", "FINISH"), ("job", "action", "created_at")),
    ],
)
def test_events_are_folded_into_jobs_in_any_order(read, words, names):
    jobs = queue()
    table = events(jobs, words, names)
    by_time = table.sort_values(names[2], kind="stable")
    assert_jobs(normalize(table, timed=True), jobs)
    assert_jobs(read(csv(by_time[::-1]), timed=True), jobs)
    if names[0] != "id":
        assert_jobs(read(csv(by_time.reset_index(names="id")), timed=True), jobs)
    assert_jobs(
        read(by_time.to_json(orient="records", lines=True, date_format="iso"), timed=True), jobs
    )


ATTEMPTS = """id,event,time,task,worker
1,queued,0,mail,
1,started,1,,a
2,queued,2,pdf,
3,queued,2,pdf,
1,retry,3,,
1,note,4,,
3,cancelled,4,,
1,started,7,,b
1,started,7,,b
4,queued,7,pdf,
1,failed,8,,
1,queued,9,,
2,started,9,,b
1,started,9,,a
1,done,14,,
"""


def test_each_attempt_is_a_job(read):
    trace = read(ATTEMPTS, timed=True, keep=["task", "worker"])
    assert trace.to_dict("list") == {
        "submit": [0, 3, 9],
        "size": [2, 1, 5],
        "wait": [1, 4, 0],
        "task": ["mail"] * 3,
        "worker": ["a", "b", "a"],
    }
    assert trace.attrs["unfinished"] == {"waiting": 1, "running": 1}
    assert trace.attrs["repeats"] == 1


def test_a_format_file_names_its_own_events(read, write):
    jobs = queue()
    setting = 'event = "event", time = "time", queued = "^a$", started = "^b$"'
    entry = write(f'[own]\nid = "job_id"\nevents = {{ {setting}, ended = "^c$" }}', "own.toml")
    assert_jobs(read(csv(events(jobs, list("abc"))), format=entry, timed=True), jobs)
    with pytest.raises(UsageError, match="ended"):
        read("", format=write(f'[own]\nid = "job_id"\nevents = {{ {setting} }}', "own.toml"))


def test_events_with_no_start_are_refused(read):
    with pytest.raises(DataError, match="none is a start"):
        read("id,event,time\n1,queued,0\n1,done,4")


def test_a_state_beside_each_size_is_no_event(read):
    assert len(read("id,state,time,duration\n1,done,0,4\n2,running,1,2\n3,failed,2,1")) == 3


@pytest.mark.parametrize(
    ("names", "spelling"),
    [
        (("date", "queued", "started", "finished"), "%Y-%m-%d"),
        (("Day", "Submit Time", "Start Time", "End Time"), "%d %b %Y"),
        (("run_date", "enqueued_at", "start", "end"), "%Y%m%d"),
    ],
)
def test_times_of_day_take_their_date_and_pass_midnight(read, names, spelling):
    jobs = queue(gap=900)
    assert (jobs.queued.dt.day != jobs.finished.dt.day).any()
    clocks = [jobs[name].dt.strftime("%H:%M:%S.%f") for name in jobs]
    table = pd.concat([jobs.queued.dt.strftime(spelling), *clocks], axis=1, keys=names)
    assert_jobs(read(csv(table), timed=True), jobs)


def test_a_date_may_be_that_of_the_start_and_a_wait_may_look_like_a_time_of_day(read):
    for second, spellings in (
        ("queued", ("23:50:00", "07:59:00")),
        ("queue_time", ("00:15:00", "00:01:00")),
    ):
        rows = "2025-05-06,{},00:05:00,00:10:00\n2025-05-06,{},08:00:00,08:01:00".format(*spellings)
        rows += f"\n2025-05-06,{spellings[1]},08:00:00,08:01:00" * 3
        trace = read(f"start_date,{second},start_time,end_time\n{rows}", timed=True)
        assert trace[:2].to_dict("list") == {
            "submit": [0, 29340],
            "size": [300, 60],
            "wait": [900, 60],
        }


@pytest.mark.parametrize("unset", [0, 253402300799])
def test_an_epoch_may_be_unset_too(read, unset):
    at = 1746446400
    rows = [f"{at},{due},{at + 6},{at + 7}" for due in (unset, unset, at + 5)]
    assert list(read("\n".join(["created,run_at,start,end", *rows]), timed=True)["wait"]) == [
        6,
        6,
        1,
    ]


def test_the_start_is_the_time_one_duration_before_the_end(read):
    jobs = queue()
    table = jobs.set_axis(["created", "t1", "t2"], axis=1)[["t2", "created", "t1"]]
    table["duration"] = (1000 * seconds(jobs.finished, jobs.started)).round()
    assert_jobs(read(csv(table), timed=True), jobs)


def test_the_only_column_of_times_is_the_arrival(read):
    trace = read("born,kind,bytes\n2025-05-05 12:00:00,a,5\n2025-05-05 12:00:03,b,1")
    assert trace.to_dict("list") == {"submit": [0, 3], "size": [5, 1]}


def test_requests_have_ordinary_names(read):
    trace = read("submit,runtime,processors_req,wallclock_req\n0,5,2,60", timed=True)
    assert trace.to_dict("list") == {"submit": [0], "size": [10], "estimate": [120], "width": [2]}


@pytest.mark.parametrize("behind", [0.5, 2, 300])
def test_the_workers_clocks_are_set_right(read, behind):
    jobs = queue(gap=1)
    late = pd.Timedelta(seconds=behind)
    table = jobs.assign(started=jobs.started - late, finished=jobs.finished - late)
    with pytest.warns(TracekitWarning, match=f"{behind} s behind"):
        trace = read(csv(table), timed=True)
    assert_jobs(trace, jobs)
    assert "clock_doubt" not in trace.attrs


def test_clocks_that_differ_among_workers_are_in_doubt(read):
    jobs = queue(gap=1)
    late = pd.to_timedelta(jobs.index % 2 * 3, "s")
    table = jobs.assign(started=jobs.started - late, finished=jobs.finished - late)
    with pytest.warns(TracekitWarning, match="one clock"):
        assert "before they were queued" in read(csv(table), timed=True).attrs["clock_doubt"]


def local(jobs, zone):
    return jobs.apply(lambda at: at.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None))


@pytest.mark.parametrize(
    ("zone", "first"),
    [("Europe/Berlin", "2025-03-29 23:30"), ("America/Chicago", "2024-03-10 07:00")],
)
def test_the_hour_that_summer_time_skips_is_taken_out(read, zone, first):
    jobs = queue(first)
    with pytest.warns(TracekitWarning, match="forward"):
        assert_jobs(read(csv(local(jobs, zone)), timed=True), jobs)
    assert_jobs(read(csv(jobs), timed=True), jobs)


def test_the_hour_that_comes_twice_is_in_doubt(read):
    jobs = queue("2025-10-25 22:50", gap=40)
    with pytest.warns(TracekitWarning, match="back an hour"):
        trace = read(csv(local(jobs, "Europe/Berlin")), timed=True)
    assert "2025-10-26" in trace.attrs["clock_doubt"]
    assert sorted(trace["wait"]) == pytest.approx(sorted(seconds(jobs.started, jobs.queued)))
    assert_jobs(read(csv(jobs), timed=True), jobs)

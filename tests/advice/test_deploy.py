"""Each platform's lines are run, and must place jobs as the replay does."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from types import ModuleType

import celery
import numpy as np
import pandas as pd
import pytest
import redis

import tracekit as tk
from benchmarks.loop.service import pasted, running
from tests.advice.logs import as_run, jobs
from tests.servers import redis_server, wait_until
from tracekit.advice.deploy.change import Change
from tracekit.advice.deploy.registry import steps_on, steps_to_deploy
from tracekit.engine.setup.file import read_setup
from tracekit.engine.setup.routes import Router

ODD = '-it\'s "$(x)" #{x} $$ `x` %s {0} \\ \n\x1b[2J é'
COLUMN = 'the "$$" #{x}\\'
PLATFORMS = ["celery", "rq", "sidekiq", "sql", "python", "any"]


def change(today, pools, routes=(), today_routes=(), **others):
    def read(pools, routes, **others):
        pools = [{"workers": 1, "queues": queues} for queues in pools]
        routes = [{"to": to, "where": where} for to, where in routes]
        return read_setup({"pools": pools, "routes": routes, **others})

    return Change(read([today], today_routes), read(pools, routes, **others), "task", 2.0, None)


def job(task="new", queue="main", tenant="acme", size=0, priority=0):
    return {"task": task, "queue": queue, "tenant": tenant, COLUMN: size, "priority": priority}


SECONDS = {"keys": ["task"], "seconds": {ODD: 1000, "ping": 1}, "others": 100}
# Each has some jobs in order of arrival, with the queue and the tier that each must get.
CASES = {
    "levels": (
        change(
            ["main"],
            [["short", "main", ODD]],
            [("short", {"task": [ODD, "a*[b]"]}), (ODD, {"task": ["report", ODD]})],
        ),
        [
            (job("report"), ODD, 2),
            (job("ab"), "main", 1),
            (job("a*[b]"), "short", 0),
            (job(), "main", 1),
            (job(ODD), "short", 0),
        ],
    ),
    "several columns": (
        change(
            ["main/1", ["main", "mail"]],
            [["main/1", "short", ["main", "mail"]]],
            [
                ("main/1", {"priority": ["9"], "queue": ["main"]}),
                ("short", {COLUMN: {"above": 1, "at_most": 2.5}}),
            ],
            today_routes=[("main/1", {"priority": ["9"], "queue": ["main"]})],
        ),
        [
            (job(queue="mail", priority=9, size=1), "main", 2),
            (job(size=3), "main", 2),
            (job(queue="mail", size=2.5), "short", 1),
            (job(priority=9, size=2), "main/1", 0),
        ],
    ),
    "overflow": (
        change(
            ["main"],
            [["main", "overflow"]],
            [("overflow", {"lead": {"above": 530}})],
            share=2,
            estimates=SECONDS,
        ),
        [
            (job(ODD), "main", 0),
            (job(), "main", 0),  # a lead of 500 s
            (job("ping"), "overflow", 1),  # and now of 550 s
            (job("ping", tenant=ODD), "main", 0),
        ],
    ),
}
RESERVE = change(["main"], [[ODD], [ODD, "main"]], [(ODD, {"task": ["ping"]})])
each_case = pytest.mark.parametrize(("change", "placed"), CASES.values(), ids=CASES)


def do_nothing():
    pass


def code_of(platform, change):
    return [step.code for step in steps_on(platform, change)]


def in_order(placed):
    return sorted(range(len(placed)), key=lambda number: placed[number][2])


@pytest.fixture
def client():
    with redis_server() as url, redis.Redis.from_url(url) as client:
        client.url = url
        yield client


@pytest.fixture
def paste(client, monkeypatch):
    def paste(deployment, **names):
        clock, names["redis"] = ModuleType("redis_clock"), client
        exec(deployment.clock, vars(clock))
        monkeypatch.setitem(sys.modules, "redis_clock", clock)
        exec("\n".join(deployment.settings), names)
        return names

    return paste


@each_case
def test_rq(change, placed, paste):
    from rq import Queue

    lines = pasted(steps_on("rq", change), "rq")
    names = paste(lines, Queue=Queue, function=abs, args=[1])
    queues = [eval(lines.call, names | {"job": job}).origin for job, _, _ in placed]
    assert queues == [queue for _, queue, _ in placed]


@each_case
@pytest.mark.parametrize("on_rabbitmq", [False, True])
def test_celery(change, placed, on_rabbitmq, paste):
    lines = pasted(steps_on("celery", change), "celery", on_rabbitmq=on_rabbitmq)
    sent = []
    with celery.Celery(broker="memory://", set_as_current=False) as app:
        names = paste(lines, app=app, args=())
        app.amqp.send_task_message = lambda *_, **options: sent.append(options)
        for job, _, _ in placed:
            task = app.task(do_nothing, name=job["task"], shared=False)
            eval(lines.call, names | {"job": job, "task": task})
    if on_rabbitmq:
        most = app.conf.task_queue_max_priority
        assert [most - each["priority"] for each in sent] == [tier for _, _, tier in placed]
        assert {each["queue"].name for each in sent} == {lines.workers[0].rpartition("=")[2]}
    else:
        assert [each["queue"].name for each in sent] == [queue for _, queue, _ in placed]


@pytest.mark.skipif(not shutil.which("sidekiq"), reason="needs Ruby and Sidekiq")
@each_case
def test_sidekiq(change, placed, client, tmp_path):
    function, call, workers = code_of("sidekiq", change)
    (tmp_path / "jobs.json").write_text(json.dumps([job for job, _, _ in placed]))
    script = f"""require "sidekiq"
class Note
  include Sidekiq::Worker
  def perform(number) = Sidekiq.redis {{ |redis| redis.call("RPUSH", "ran", number) }}
end
{function}
JSON.parse(File.read("jobs.json")).each_with_index do |job, number|
  job_class, args = Note, [number]
  {call}
end"""
    (tmp_path / "app.rb").write_text(script, "utf-8")
    variables = os.environ | {"REDIS_URL": client.url, "LC_ALL": "C.UTF-8"}
    with running(["bash", "-c", f"{workers} -r ./app.rb"], tmp_path, variables) as worker:
        wait_until(lambda: client.llen("ran") == len(placed) or worker.poll() is not None)
    ran = list(map(int, client.lrange("ran", 0, -1)))
    assert ran == in_order(placed), (tmp_path / "output.txt").read_text()


@pytest.fixture
def taken(postgres_url):
    """Deploy the lines and queue the jobs. For each query, the jobs that it takes, in order."""
    import psycopg
    from psycopg import sql

    def take_all(db, query):
        with db.transaction(force_rollback=True):
            while row := db.execute(query).fetchone():
                db.execute("DELETE FROM jobs WHERE id = %s", row[:1])
                yield row[0]

    def taken(change, jobs):
        trigger, queries = code_of("sql", change)
        kinds = {str: "text", int: "float8", float: "float8"}
        columns = [sql.Identifier(name).as_string() for name in jobs[0]]
        typed = (f"{c} {kinds[type(v)]}" for c, v in zip(columns, jobs[0].values(), strict=True))
        with ExitStack() as stack:
            db = stack.enter_context(psycopg.connect(postgres_url))
            stack.enter_context(db.transaction(force_rollback=True))
            db.execute(f"CREATE TABLE jobs (id int, queued_at serial, {', '.join(typed)})")
            db.execute(trigger)
            insert = (
                f"INSERT INTO jobs (id, {', '.join(columns)}) VALUES (%s{', %s' * len(columns)})"
            )
            db.cursor().executemany(insert, [[n, *job.values()] for n, job in enumerate(jobs)])
            return [list(take_all(db, q)) for q in re.findall(r"SELECT.*?LOCKED", queries, re.S)]

    return taken


@each_case
def test_sql(change, placed, taken):
    assert taken(change, [job for job, _, _ in placed]) == [in_order(placed)]


def test_sql_for_two_pools(taken):
    assert taken(RESERVE, [job(), job("ping"), job()]) == [[1], [1, 0, 2]]


def test_sql_scores(taken):
    boost = change(["main"], [["main"]], order="boost:100", estimates={"keys": ["task"]})
    estimated = [job() | {"estimated_seconds": seconds} for seconds in (1e9, 50, 0, 5)]
    assert taken(boost._replace(scale=100), estimated) == [[2, 3, 1, 0]]


FAIR = change(["main"], [["main"]], order="fair:2", share=2, estimates=SECONDS)
FLOOD = [job(ODD), job("ping"), job(tenant="other"), job(tenant="other")]


def test_a_fair_score_in_sql(taken):
    assert taken(FAIR, FLOOD) == [[0, 2, 3, 1]]


def test_a_fair_score_in_python():
    *setting_up, call = code_of("python", FAIR)[0].splitlines()
    names, scores = {"tk": tk}, []
    exec("\n".join(setting_up), names)
    for names["job"] in FLOOD:
        exec(call, names)
        scores.append(names["score"])
    assert list(np.argsort(scores)) == [0, 2, 3, 1]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("name", [ODD, "it's $(x); *"])
@pytest.mark.parametrize("program", ["celery", "rq", "sidekiq"])
def test_a_queues_name_is_one_word_to_the_shell(program, name):
    split = change(["main"], [[name], ["main"]], [(name, {"task": ["ping"]})])
    commands = next(code for code in code_of(program, split) if code.startswith(f"{program} "))
    script = f'{program}() {{ printf "%s\\0" "${{@: -1}}"; }}\n{commands}'
    words = subprocess.check_output(["bash", "-c", script]).decode().split("\0")[:-1]
    assert [re.sub("^--queues?=", "", word) for word in words] == [name, "main"]


@pytest.mark.parametrize("platform", PLATFORMS)
def test_steps_say_where_a_new_task_goes_and_hold_no_control_character(platform):
    for each in [RESERVE, *(change for change, _ in CASES.values())]:
        printed = "".join(step.text + step.code for step in steps_on(platform, each))
        assert "never saw" in printed
        assert printed.replace("\n", "").isprintable()


def test_rabbitmq_is_told_that_it_cannot_reserve_a_worker():
    (step,) = (step for step in steps_on("celery", RESERVE) if "RabbitMQ" in step.text)
    assert "cannot" in step.text and not step.code


def test_the_advice_prints_the_routes_of_its_best_remedy():
    advice = tk.advise(as_run(jobs()), platform="rq")
    step, names = steps_to_deploy(advice._findings)[0], {}
    exec(step.code, names)
    assert step.code.splitlines()[1] in str(advice)
    table = pd.DataFrame({"task": ["ping", "mail", "report", "new"]})
    expected = Router(table).queues(read_setup(advice.best.setup))
    queues = [names["queue_for"](job) for job in table.to_dict("records")]
    assert queues == [expected.names[code] for code in expected.codes]
    assert (queues[0], queues[-1]) == ("short", "default")

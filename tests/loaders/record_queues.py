"""Record tests/data/job-tables: real queues, on loopback, with one worker and synthetic jobs.

    python -m tests.loaders.record_queues [NAME ...]

It needs Debian's postgresql and redis-server, PyPI's procrastinate, psycopg and django-tasks-db,
and npm's pg-boss and bullmq in NODE_PATH. PostgreSQL runs as the user nobody, so run it as root.
Each table is exported by the command that docs/programs.md gives.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.loaders.record_servers import free_port, redis, running

ROOT = Path(__file__).resolve().parents[2]
OUT = ROOT / "tests" / "data" / "job-tables"
# For how long each job is put off, and then sleeps. All are sent at once, before the worker starts.
JOBS = [(0, 2.0), (0, 0.5), (6, 1.0), (3600, 0.25)]
RETRIED = 0.75  # a fifth sleeps this long and fails, once. Its retry is put off by RETRY_DELAY.
RETRY_DELAY = 8
WORKING = 20  # seconds


@contextmanager
def postgres():
    programs, port = max(Path("/usr/lib/postgresql").glob("*/bin")), free_port()
    shutil.chown(".", "nobody")
    subprocess.run([programs / "initdb", "-U", "shop", "data"], user="nobody", check=True)
    os.environ.update(PGHOST="127.0.0.1", PGPORT=str(port), PGUSER="shop", PGDATABASE="postgres")
    server = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", ""]
    with running(server, port, user="nobody"):
        yield


def python(*arguments):
    subprocess.run([sys.executable, *arguments], check=True)


def work(*command):
    with running(command):
        time.sleep(WORKING)


def in_manual(name):
    """The last code in a format's row of the manual."""
    [row] = re.findall(rf"(?m)^\| `{name}` \|.*", (ROOT / "docs" / "programs.md").read_text())
    return re.findall("`(.*?)`", row.split(" | ")[1])[-1]


def exported(name):
    return subprocess.check_output(["psql", "--csv", "-c", in_manual(name)], text=True)


def procrastinate():
    Path("shop.py").write_text(f"""
import time, procrastinate
app = procrastinate.App(connector=procrastinate.PsycopgConnector())
retry = procrastinate.RetryStrategy(max_attempts=1, wait={RETRY_DELAY})
@app.task(name="nap", queue="mail", pass_context=True, retry=retry)
def nap(context, seconds):
    time.sleep(seconds)
    assert seconds != {RETRIED} or context.job.attempts
def send():
    with app.open():
        for delay, seconds in {[*JOBS, (0, RETRIED)]}:
            nap.configure(schedule_in=dict(seconds=delay) if delay else None).defer(seconds=seconds)
""")
    with postgres():
        program = ["-m", "procrastinate", "--app", "shop.app"]
        python(*program, "schema", "--apply")
        python("-c", "import shop; shop.send()")
        work(sys.executable, *program, "worker", "--fetch-job-polling-interval", "0.1")
        return "procrastinate.csv", exported("procrastinate")


def django():
    Path("settings.py").write_text("""
SECRET_KEY, USE_TZ, INSTALLED_APPS = "none", True, ["django_tasks_db"]
DATABASES = {"default": {"ENGINE": "django.db.backends.postgresql", "NAME": "postgres"}}
TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend", "QUEUES": ["mail"]}}
""")
    Path("shop.py").write_text(f"""
import datetime, time
from django_tasks import task
@task(queue_name="mail")
def nap(seconds): time.sleep(seconds)
def send():
    for delay, seconds in {JOBS}:
        due = datetime.datetime.now(datetime.UTC) + datetime.timedelta(seconds=delay)
        nap.using(run_after=due if delay else None).enqueue(seconds)
""")
    os.environ["DJANGO_SETTINGS_MODULE"] = "settings"
    with postgres():
        python("-m", "django", "migrate")
        python("-m", "django", "shell", "-c", "import shop; shop.send()")
        options = ["--queue-name=mail", "--interval=0.1", "--no-reload"]
        work(sys.executable, "-m", "django", "db_worker", *options)
        return "django.csv", exported("django")


def pg_boss():
    Path("shop.js").write_text(f"""(async () => {{
const boss = new (require("pg-boss"))({{host: "127.0.0.1", port: process.env.PGPORT}});
await boss.start();
await boss.createQueue("mail");
for (const [startAfter, seconds] of {json.dumps([*JOBS, (0, RETRIED)])})
  await boss.send("mail", {{seconds}}, {{startAfter, retryDelay: {RETRY_DELAY}}});
await boss.work("mail", {{pollingIntervalSeconds: 0.5, includeMetadata: true}}, async ([job]) => {{
  await new Promise(done => setTimeout(done, job.data.seconds * 1000));
  if (job.data.seconds == {RETRIED} && !job.retryCount) throw Error("once");
}});
}})()""")
    with postgres():
        work("node", "shop.js")
        return "pg-boss.csv", exported("pg-boss")


def bullmq():
    with redis() as port:
        opening = f"""const {{Queue, Worker}} = require("bullmq");
const connection = {{host: "127.0.0.1", port: {port}}}, queue = new Queue("mail", {{connection}});
"""
        Path("shop.js").write_text(f"""{opening}(async () => {{
for (const [delay, seconds] of {json.dumps([*JOBS, (0, RETRIED)])})
  await queue.add("nap", {{seconds}},
    {{delay: delay * 1000, attempts: 2, backoff: {RETRY_DELAY * 1000}}});
new Worker("mail", async job => {{
  await new Promise(done => setTimeout(done, job.data.seconds * 1000));
  if (job.data.seconds == {RETRIED} && !job.attemptsMade) throw "once";
}}, {{connection, name: "w"}});
}})()""")
        work("node", "shop.js")
        export = f"{opening}(async () => {{ {in_manual('bullmq')}; await queue.close() }})()"
        return "bullmq.json", subprocess.check_output(["node", "-e", export], text=True)


def main(names):
    OUT.mkdir(exist_ok=True)
    for record in (procrastinate, django, pg_boss, bullmq):
        if not names or record.__name__ in names:
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                name, text = record()
                (OUT / name).write_text(text.replace(folder, "."))


if __name__ == "__main__":
    main(sys.argv[1:])

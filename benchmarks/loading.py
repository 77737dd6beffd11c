"""Loading synthetic logs and tables, against libraries that merely split the same files."""

import json
import random
import tempfile
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow.json

from benchmarks.figure import Figure
from benchmarks.timing import cpu_seconds, in_turns
from tracekit.loaders.readers import read_trace

LINES = 1_000_000
ROWS = 500_000
START = 1_700_000_000

_CSV_HEADER = "created_at,task,user,duration\n"
_QUEUE_HEADER = "id,task,enqueued_at,started_at,finished_at"


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name, line in (("Squid log", _squid_line), ("access log", _access_line)):
            path = _written(Path(folder, "whole.log"), line, LINES)
            split = partial(pd.read_csv, path, sep=" ", skipinitialspace=True, header=None)
            loading = cpu_seconds(partial(read_trace, path))
            yield Figure(
                f"Load a {LINES:,}-line {name}",
                loading / cpu_seconds(split),
                "x pandas.read_csv",
                at_most=3,
            )
            quarter = _written(Path(folder, "quarter.log"), line, LINES // 4)
            yield Figure(
                f"Load 4 x the lines of {name}",
                loading / cpu_seconds(partial(read_trace, quarter)),
                "x the time",
                at_most=6,
            )
        for name, line, header in (
            ("table with ISO dates", _csv_line, _CSV_HEADER),
            ("table with PostgreSQL's dates", _queue_line, _QUEUE_HEADER + "\n"),
            ("table with a quoted JSON column", _quoted_line, _QUEUE_HEADER + ",args\n"),
        ):
            path = _written(Path(folder, "table"), line, ROWS, header)
            ratio = _against(pd.read_csv, path)
            yield Figure(f"Load a {ROWS:,}-row {name}", ratio, "x pandas.read_csv", at_most=1.5)
        path = _written(Path(folder, "table"), _queue_line, ROWS, _QUEUE_HEADER + "\n")
        ratio = _against(partial(pd.read_csv, parse_dates=_QUEUE_HEADER.split(",")[2:]), path)
        yield Figure("Load those dates, where pandas parses them", ratio, "x pandas", at_most=1.5)
        ratio = _against(pyarrow.json.read_json, _written(Path(folder, "table"), _json_line, LINES))
        yield Figure(f"Load a {LINES:,}-row JSON Lines file", ratio, "x pyarrow.json", at_most=2)


def _against(rival: Callable[[Path], object], path: Path) -> float:
    times = in_turns({"own": partial(read_trace, path), "rival": partial(rival, path)}, 3)
    return times["own"] / times["rival"]


def _written(
    path: Path, line: Callable[[random.Random, float], str], count: int, header: str = ""
) -> Path:
    draw = random.Random(0)
    with path.open("w") as log:
        log.write(header)
        log.writelines(line(draw, START + index / 10) for index in range(count))
    return path


def _squid_line(draw: random.Random, now: float) -> str:
    return (
        f"{now:.3f} {draw.randrange(5000):6d} 192.0.2.{draw.randrange(250)} TCP_MISS/200 "
        f"{_size(draw)} GET http://example.org{_page(draw)} - HIER_DIRECT/198.51.100.9 text/html\n"
    )


def _access_line(draw: random.Random, now: float) -> str:
    stamp = datetime.fromtimestamp(now, UTC).strftime("%d/%b/%Y:%H:%M:%S %z")
    return (
        f'192.0.2.{draw.randrange(250)} - - [{stamp}] "GET {_page(draw)} HTTP/1.1" 200 '
        f'{_size(draw)} "-" "Mozilla/5.0 (X11; Linux x86_64)"\n'
    )


def _csv_line(draw: random.Random, now: float) -> str:
    return ",".join(map(str, _job(draw, now).values())) + "\n"


def _queue_line(draw: random.Random, now: float) -> str:
    queued = now + draw.random() / 10
    started = queued + draw.expovariate(1)
    moments = (queued, started, started + draw.lognormvariate(0, 2))
    dates = ",".join(f"{datetime.fromtimestamp(at, UTC):%F %T.%f}+00" for at in moments)
    return f"{round((now - START) * 10)},task-{draw.randrange(40)},{dates}\n"


def _quoted_line(draw: random.Random, now: float) -> str:
    arguments = {"user": draw.randrange(2000), "page": _page(draw), "tags": ["mail", "daily"]}
    escaped = json.dumps(arguments).replace('"', '""')
    return f'{_queue_line(draw, now).rstrip()},"{escaped}"\n'


def _json_line(draw: random.Random, now: float) -> str:
    return json.dumps(_job(draw, now)) + "\n"


def _job(draw: random.Random, now: float) -> dict[str, object]:
    return {
        "created_at": datetime.fromtimestamp(now, UTC).isoformat(timespec="milliseconds"),
        "task": f"task-{draw.randrange(40)}",
        "user": f"user-{draw.randrange(2000)}",
        "duration": round(draw.lognormvariate(0, 2), 3),
    }


def _size(draw: random.Random) -> int:
    return int(draw.lognormvariate(8, 2))


def _page(draw: random.Random) -> str:
    return f"/pages/{draw.randrange(20_000)}.html"

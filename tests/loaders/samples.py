"""A small synthetic sample of each text format, and ways to compare tables."""

import gzip
import io
import zipfile

import pandas as pd


def squid_line(end=1700000000.0, size=100, elapsed=0):
    return (
        f"{end:.3f} {elapsed:6d} 192.0.2.1 TCP_MISS/200 {size} GET http://example.org/é "
        "ann HIER_DIRECT/192.0.2.9 text/html\n"
    )


def access_line(time="01/Mar/2024:10:00:00 +0000", size=100, request="GET /é HTTP/1.1"):
    return f'192.0.2.1 - ann [{time}] "{request}" 200 {size} "-" "curl/8"\n'


def swf_line(submit=0, run=100, allocated=1, asked=1, requested=-1, status=1, user=3):
    return (
        f"1 {submit} 0 {run} {allocated} -1 -1 {asked} {requested} -1 {status} {user} "
        "1 -1 1 -1 -1 -1\n"
    )


# Each holds jobs of sizes 100 and 30, four seconds apart.
SAMPLES = {
    "squid": squid_line() + squid_line(1700000004.5, 30, elapsed=500),
    "clf": access_line() + access_line("01/Mar/2024:10:00:04 +0000", 30),
    "swim": "job0\t5\t5\t50\t30\t20\njob1\t9\t4\t30\t0\t0\n",
    "swf": "; Computer: é\n" + swf_line(10) + swf_line(14, 15, allocated=2),
    "sacct": (
        "JobID|JobName|Submit|Elapsed|NCPUS|State\n"
        "1|é|2024-05-01T00:00:00|00:00:50|2|COMPLETED\n"
        "2|b|2024-05-01T00:00:04|00:00:30|1|FAILED\n"
    ),
    "csv": "owner,submit,size\né,0,100\nb,4,30\n",
    "dates": 'time;bytes;note\n13.02.2024 10:00:00;100,0;"é;"\n13.02.2024 10:00:04;30;\n',
    "spaces": "# é\n0 100\n4 30\n",
    "jsonl": '{"time": 1700000000000, "size": 100, "by": "é"}\n'
    '{"time": 1700000004000, "size": 30}\n',
}
JOBS = {"submit": [0, 4], "size": [100, 30]}


def columns(frame):
    """The frame as lists, with None for what is missing."""
    return {name: [None if pd.isna(value) else value for value in frame[name]] for name in frame}


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for name, content in members.items():
            writer.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def gzipped(content):
    return gzip.compress(content, mtime=0)


def stored(kind, frame):
    """A frame's bytes as parquet, feather or excel."""
    file = io.BytesIO()
    getattr(frame, f"to_{kind}")(file, **({"index": False} if kind == "excel" else {}))
    return file.getvalue()

"""Opening, decoding, limits, merging and periods: what holds for every format."""

import bz2
import io
import lzma
import os
import random
import sys
from datetime import UTC, datetime, timedelta

import pandas as pd
import pyarrow as pa
import pytest

from tests.loaders.samples import (
    JOBS,
    SAMPLES,
    access_line,
    columns,
    gzipped,
    squid_line,
    swf_line,
    zipped,
)
from tracekit.errors import DataError, TracekitWarning, UsageError
from tracekit.loaders import read_squid
from tracekit.loaders.formats import tables
from tracekit.loaders.readers import read_trace

PACKINGS = {
    "gzip": gzipped,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: pa.compress(content, "zstd", asbytes=True),
    "zip": lambda content: zipped({"logs/": "", "logs/a": content, "__MACOSX/._a": "x"}),
    "gzip in zip": lambda content: zipped({"a.gz": gzipped(content)}),
}
SAVINGS = {
    "as it is": str.encode,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \t\n")).encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "after a rotation": lambda text: bytes(500) + text.encode(),
    **{name: lambda text, pack=pack: pack(text.encode()) for name, pack in PACKINGS.items()},
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_any_saving_gives_the_same_table(read, sample, saving):
    assert columns(read(SAVINGS[saving](SAMPLES[sample]))) == JOBS


@pytest.mark.parametrize("block", [7, 64, 101])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_chunk_edges_change_nothing(read, monkeypatch, block, encoding):
    rows = "".join(f'{n},{n},"é, {n}\r\nline"\r\n' for n in range(40))
    content = f"submit,size,note\r\n{rows}40,x,y\r\n".encode(encoding)
    monkeypatch.setattr("tracekit.loaders.files.content.BLOCK_BYTES", block)
    with pytest.warns(TracekitWarning, match="line 82"):
        trace = read(content, keep="note", skip_bad=True)
    assert list(trace["note"]) == [f"é, {n}\nline" for n in range(40)]


def test_returns_end_lines_in_a_file_longer_than_the_limit_on_a_line(read, monkeypatch):
    monkeypatch.setattr("tracekit.loaders.files.content.BLOCK_BYTES", 64)
    content = 'submit,size,note\r0,1,"a\nb"\r' + "1,12345,c\r" * 100
    assert list(read(content, max_line_bytes=55)["size"]) == [1] + [12345] * 100


def test_a_named_encoding(read):
    content = "время,size\n0,100\n4,30\n".encode("cp1251")
    assert columns(read(content, submit="Время", encoding="cp1251")) == JOBS


@pytest.mark.parametrize("pack", [bytes, *PACKINGS.values()])
def test_standard_input(monkeypatch, pack):
    content = pack(SAMPLES["clf"].encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    trace = read_trace("-")
    assert (columns(trace), trace.attrs["name"]) == (JOBS, "stdin")


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")  # noqa: PTH112
def test_a_pipe_with_a_name():
    reading, writing = os.pipe()
    os.write(writing, gzipped(SAMPLES["csv"].encode()))
    os.close(writing)
    assert columns(read_trace(f"/dev/fd/{reading}")) == JOBS
    os.close(reading)


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("lost", [3, 200])
def test_a_truncated_archive(read, packing, lost):
    rows = "".join(f"{n},{n * 7919 % 1009}\n" for n in range(1000))
    with pytest.raises(DataError, match=r"log: .*truncated"):
        read(PACKINGS[packing](rows.encode())[:-lost], skip_bad=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n\n", "empty"),
        (gzipped(b""), "empty"),
        (b"submit,size\n", "no rows"),
        (random.Random(0).randbytes(2000), "binary"),
        (bytes(2000), "binary"),
        (b"<!DOCTYPE html><p>404", "HTML"),
        (b"PAR1\x15\x00\x00", "Parquet file is truncated"),
        (zipped({"a.log": "x", "b.log": "y"}), r"2 files \(a.log, b.log\)"),
        (b"1 2 3\n4 5 6\n", "--submit 1 --size 3"),
    ],
)
def test_a_bad_file(read, content, cause):
    with pytest.raises(DataError, match=f"log: .*{cause}"):
        read(content)


def test_paths_that_are_not_files(tmp_path, write):
    write("", "access.log")
    with pytest.raises(DataError, match=r"Did you mean access\.log"):
        read_trace(tmp_path / "acess.log")
    with pytest.raises(DataError, match="folder"):
        read_trace(tmp_path)


def test_the_limit_on_lines_can_be_raised(read):
    content = f"submit,size,note\n0,100,a\n4,30,{'x' * 5000}\n"
    with pytest.raises(DataError, match=r"line 3: .*--max-line-bytes"):
        read(content, max_line_bytes=4000)
    assert columns(read(content, max_line_bytes=6000)) == JOBS


def test_an_endless_line_is_refused_before_its_end(monkeypatch):
    class Endless(io.RawIOBase):
        def readinto(self, buffer):
            buffer[:] = b"x" * len(buffer)
            return len(buffer)

    monkeypatch.setattr(sys, "stdin", type("Input", (), {"buffer": Endless()}))
    with pytest.raises(DataError, match=r"line 1: .*too long"):
        read_trace("-")


@pytest.mark.parametrize("pack", [bytes, *PACKINGS.values()])
def test_the_limit_on_size_can_be_raised(read, pack):
    content = pack(b"0,1\n" * 1000)
    with pytest.raises(DataError, match="--max-bytes"):
        read(content, max_bytes=3999)
    assert len(read(content, max_bytes=4000)) == 1000


def test_a_bomb_is_refused_by_default_before_any_row_is_parsed(read, monkeypatch):
    monkeypatch.delattr(tables, "delimited_table")
    with pytest.raises(DataError, match="raise --max-bytes"):
        read(PACKINGS["zstd"](b"0,1234567890123\n" * 2**20) * 65)
    with pytest.raises(DataError, match=r"200 million jobs|do not fit"):
        read(PACKINGS["zstd"](b"0,1\n" * 2**22) * 50)


def test_rotated_logs_merge_on_true_times_in_any_order(write):
    lines = [squid_line(1700000000 + n // 2 / 1000, n) for n in range(9)]
    whole = read_trace(write("".join(lines)))
    old = write(gzipped("".join(lines[:5]).encode()), "old")
    new = write("".join(lines[5:]), "new")
    for paths in ([old, new], [new, old]):
        pd.testing.assert_frame_equal(read_trace(paths), whole, check_exact=True)
    with pytest.warns(TracekitWarning, match="fresh: .*no jobs"):
        assert len(read_trace([write("", "fresh"), old, new])) == 9


def test_swf_logs_merge_on_their_stated_starts(write):
    early = write("; UnixStartTime: 1000000000\n" + swf_line(6), "a")
    late = write("; UnixStartTime: 1000000010\n" + swf_line(0, 30), "b")
    assert columns(read_trace([late, early])) == JOBS


def test_what_cannot_be_merged(write):
    squid, sacct, swim = (write(SAMPLES[name], name) for name in ("squid", "sacct", "swim"))
    with pytest.raises(DataError, match="units differ"):
        read_trace([squid, sacct])
    with pytest.raises(DataError, match="whose times are dates"):
        read_trace([squid, swim])
    with pytest.raises(UsageError, match="twice"):
        read_trace([squid, str(squid)])


HOURLY = "".join(access_line(f"01/Mar/2024:{hour:02}:00:00 +0200", hour) for hour in range(8, 14))


@pytest.mark.parametrize(
    ("since", "until"),
    [
        ("2024-03-01 10:00", "2024-03-01 12:00"),  # on the log's own clock
        ("2024-03-01T08:00:00Z", datetime(2024, 3, 1, 10, tzinfo=UTC)),
        (7200, "14400"),
        ("2h", timedelta(hours=4)),
        (1709280000, "1709287200"),
    ],
)
def test_a_period(read, since, until):
    trace = read(HOURLY, since=since, until=until)
    assert columns(trace) == {"submit": [0, 3600], "size": [10, 11]}
    assert trace.attrs["left_out"] == {"outside the period": 4}


def test_a_period_with_no_jobs_says_where_they_are(read):
    with pytest.raises(DataError, match="18,000 s, from 2024-03-01T06:00:00 UTC"):
        read(HOURLY, since="2025-01-01")


@pytest.mark.parametrize(
    ("sample", "options", "words"),
    [
        ("csv", {"sise": "a"}, "Did you mean size"),
        ("csv", {"format": "sqid"}, "Did you mean squid"),
        ("csv", {"shuffle_weight": 2}, "--shuffle-weight does not apply"),
        ("squid", {"size": "a"}, "--size does not apply.*--format table"),
        ("swim", {"shuffle_weight": -1}, "0 or more"),
        ("csv", {"time_unit": "weeks"}, "must be one of"),
        ("dates", {"time_unit": "ms"}, "holds dates"),
        ("csv", {"encoding": "hex"}, "not a text encoding"),
        ("csv", {"max_bytes": 0}, "positive"),
        ("csv", {"since": "2024-03-01"}, "log's times are not"),
        ("clf", {"since": "10:00"}, "takes a date"),
        ("clf", {"until": -5}, "negative"),
        ("csv", {"keep": "user"}, "Keys on offer: owner"),
        ("clf", {"keep": "queue"}, "Keys on offer: client"),
    ],
)
def test_an_option_that_cannot_be_right(read, sample, options, words):
    with pytest.raises(UsageError, match=words):
        read(SAMPLES[sample], **options)


def test_a_named_reader_reads_only_its_format(write):
    with pytest.raises(DataError, match=r"line 1: .*fit squid"):
        read_squid(write(SAMPLES["clf"]))

import csv
import json

import pandas as pd
import pyarrow.parquet
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.loaders.samples import SAMPLES, columns, swf_line
from tracekit.errors import DataError
from tracekit.loaders.converted import save_trace
from tracekit.loaders.readers import read_trace

AMOUNTS = st.floats(0, allow_infinity=False).map(abs)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@given(rows=st.lists(st.tuples(AMOUNTS, AMOUNTS, AMOUNTS | st.none()), max_size=6))
@example(rows=[(1.7e12, 1.125, None), (1.7e12 + 1, 5e-324, 1e308)])
@example(rows=[(1e-300, 1.0, 2.0), (45352.5, 0.1, 0.3)])
def test_a_table_loads_again_bit_for_bit(tmp_path, suffix, rows):
    in_order = sorted([(0.0, 1.0, 1.0), *rows], key=lambda row: row[0])
    trace = pd.DataFrame(in_order, columns=["submit", "size", "estimate"], dtype=float)
    save_trace(trace, tmp_path / f"a.{suffix}")
    pd.testing.assert_frame_equal(read_trace(tmp_path / f"a.{suffix}"), trace, check_exact=True)


def test_parquet_keeps_attrs(read, tmp_path):
    trace = read(SAMPLES["swf"] + swf_line(run=-1))
    trace.attrs["synthetic"] = True
    save_trace(trace, tmp_path / "a.parquet")
    again = read_trace(tmp_path / "a.parquet").attrs
    for name in ("name", "unit", "left_out", "lost_work", "format", "columns", "synthetic"):
        assert again[name] == trace.attrs[name]
    assert again["keys"] == []


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("timed", [False, True, "auto"])
def test_a_timed_table_loads_again_whole(read, tmp_path, suffix, timed):
    log = "queued,start,end,ncpus,task,worker\n0,0.1,0.4,3,a,w\n1,2.5,3.2,1,b,w\n"
    trace = read(log, timed=True, keep="*")
    assert list(trace) == ["submit", "size", "wait", "width", "ncpus", "task", "worker"]
    save_trace(trace, tmp_path / f"a.{suffix}")
    again = read_trace(tmp_path / f"a.{suffix}", timed=timed, keep="*")
    pd.testing.assert_frame_equal(again, trace, check_exact=True)
    for name in ("timed", "arrival", "keys", "late_keys"):
        assert again.attrs[name] == trace.attrs[name]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_key_called_width_stays_a_key(read, tmp_path, suffix):
    save_trace(read("time,size,width\n0,1,640.0\n", keep="width"), tmp_path / f"a.{suffix}")
    assert list(read_trace(tmp_path / f"a.{suffix}", timed="auto")) == ["submit", "size"]


def test_a_parquet_that_stores_no_lost_work_still_tells_it(read, tmp_path):
    trace = read(SAMPLES["swf"] + swf_line(run=-1) + swf_line(status=2))
    del trace.attrs["lost_work"]
    save_trace(trace, tmp_path / "a.parquet")
    assert read_trace(tmp_path / "a.parquet").attrs["lost_work"] == {"no run time": 1}


def test_a_newer_parquet_is_refused(read, tmp_path):
    path = tmp_path / "a.parquet"
    save_trace(read(SAMPLES["csv"]), path)
    table = pyarrow.parquet.read_table(path)
    assert json.loads(table.schema.metadata[b"tracekit"])["format_version"] == 1
    newer = table.replace_schema_metadata({"tracekit": '{"format_version": 2}'})
    pyarrow.parquet.write_table(newer, path)
    with pytest.raises(DataError, match=r"version 2.*newer"):
        read_trace(path)


def test_keys_are_no_formulas_and_load_again(read, tmp_path):
    keys = ["=1+1", "+1", "-1", "@a", "'=b", "a;=c", 'x,"y"\nz', "NA", None]
    records = (json.dumps({"t": t, "size": 1, "=k": key}) for t, key in enumerate(keys))
    trace = read("\n".join(records).replace("'=b", "''=b"), keep="=k")
    save_trace(trace, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        assert not any(row[2].startswith(tuple("=+-@")) for row in csv.reader(file))
    assert columns(read_trace(tmp_path / "a.csv", keep="'=k"))["'=k"] == keys

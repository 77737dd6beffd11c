"""Whatever is done to a file, reading it gives a sound table or a TracekitError."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.loaders.samples import JOBS, SAMPLES, gzipped, stored, zipped
from tracekit.errors import TracekitError, TracekitWarning
from tracekit.loaders import normalize
from tracekit.table import checked_jobs

EXAMPLES = 60
FILES = {
    **{name: text.encode() for name, text in SAMPLES.items()},
    **{kind: stored(kind, pd.DataFrame(JOBS)) for kind in ("parquet", "feather", "excel")},
    "gzip": gzipped(SAMPLES["csv"].encode()),
    "zip": zipped({"a": SAMPLES["csv"]}),
    "utf-16": SAMPLES["csv"].encode("utf-16"),
}
TROUBLE = [*'"\n\t,;|-.:#[]{} \0\ufeff\u0663', "1e999", "nan", "9" * 25, "1e308", "\n\n", "Total"]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.sampled_from([0, 0, 1, 1, 2, 5, 20, 10**6]),
        st.binary(max_size=3) | st.sampled_from(TROUBLE).map(str.encode),
    ),
    min_size=1,
    max_size=4,
)
CELLS = st.one_of(
    st.none(),
    st.floats(),
    st.integers(),
    st.datetimes(),
    st.timedeltas(),
    st.text("0123456789-+:.,/ eTZhms", max_size=12),
)


def assert_sound_or_refused(reading):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", TracekitWarning)
        try:
            trace = reading()
        except TracekitError:
            return
    submit = checked_jobs(trace).submit
    assert submit[0] == 0
    assert (np.diff(submit) >= 0).all()
    assert json.loads(json.dumps(trace.attrs)) == trace.attrs


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=EXAMPLES)
@given(edits=EDITS, skip_bad=st.booleans())
def test_a_damaged_file(read, name, edits, skip_bad):
    content = bytearray(FILES[name])
    for place, lost, inserted in edits:
        start = place % (len(content) + 1)
        content[start : start + lost] = inserted
    assert_sound_or_refused(lambda: read(bytes(content), skip_bad=skip_bad))


@settings(max_examples=3 * EXAMPLES)
@given(rows=st.lists(st.tuples(CELLS, CELLS | st.just(1)), max_size=4), skip_bad=st.booleans())
def test_any_cells(rows, skip_bad):
    frame = pd.DataFrame(rows, columns=["time", "size"], dtype=object)
    assert_sound_or_refused(lambda: normalize(frame, skip_bad=skip_bad))
    inferred = frame.infer_objects()
    assert_sound_or_refused(lambda: normalize(inferred, skip_bad=skip_bad))

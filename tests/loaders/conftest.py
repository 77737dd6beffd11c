import pytest

from tracekit.loaders.readers import read_trace


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="log"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def read(write):
    """Read text or bytes as a file whose name says nothing of its format."""
    return lambda content, **options: read_trace(write(content), **options)

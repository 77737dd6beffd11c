import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tracekit as tk

REPLAY = """
import logging, tracekit as tk
logging.basicConfig(level="INFO")
print(tk.__file__, tk.replay(tk.generate(jobs=5), "fifo").sojourn.count())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache with XDG_CACHE_HOME")
def test_a_read_only_install_compiles_once_and_works_with_no_cache_at_all(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(tk.__file__).parent, tmp_path / "tracekit", ignore=ignored)
    (blocked := package / "__pycache__").touch()  # a file, which stops even root

    def compiles(cache):
        variables = os.environ | {"XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}
        command = [sys.executable, "-c", REPLAY]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.stdout == f"{package / '__init__.py'} 5\n", done.stderr
        return "Compiling" in done.stderr

    assert compiles(tmp_path / "cache")
    assert not compiles(tmp_path / "cache")
    compiles(blocked)

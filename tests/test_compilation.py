import errno
import logging
import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import numba
import pytest

import tracekit as tk
from tracekit.engine import jit, kernel_cache, numba_version, warm_up
from tracekit.engine.lookup import choose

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


def doubled(number):
    return 2 * number


@pytest.fixture
def cache(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(kernel_cache, "folder_of", lambda _: tmp_path)
    kernel_cache._say_once.cache_clear()
    caplog.set_level(logging.INFO, "tracekit")
    return tmp_path


def is_loaded(number=21):
    """Whether a new process, which starts with a new kernel, would not have to compile."""
    kernel = jit.kernel(doubled)
    assert repr(kernel(number)) == repr(2 * number)
    return bool(kernel.stats.cache_hits)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[:500], lambda whole: whole[:600] + bytes(99) + whole[699:]],
    ids=["empty", "cut", "zeroed within"],
)
def test_a_damaged_kernel_is_compiled_again_once(cache, caplog, damage):
    assert not is_loaded()
    (file,) = cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert not is_loaded()
    assert "damaged" in caplog.text
    assert is_loaded()


def test_each_signature_gets_its_own_code_even_from_swapped_files(cache):
    assert [is_loaded(each) for each in (1, 1.5, 1, 1.5)] == [False, False, True, True]
    first, second = cache.iterdir()
    shutil.copyfile(first, second)
    assert sorted([is_loaded(1), is_loaded(1.5)]) == [False, True]


def test_kernels_that_differ_only_in_what_they_captured_are_kept_apart(cache):
    def times(factor):
        return jit.kernel(lambda number: factor * number)

    assert [times(factor)(5) for factor in (2, 3, 2)] == [10, 15, 10]
    assert len(list(cache.iterdir())) == 2


def test_a_full_disk_only_leaves_the_cache_empty(cache, monkeypatch, caplog):
    def fsync(_):
        raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(os, "fsync", fsync)
    assert not is_loaded()
    assert "Cannot keep kernels" in caplog.text
    assert not list(cache.iterdir())


def kernels_in(folder):
    return sorted(file.name.rpartition("-")[0] for file in folder.rglob("*.kernel"))


def test_a_command_compiles_only_the_kernels_that_it_uses(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache := tmp_path / "cache"))
    (tmp_path / "jobs.csv").write_text("submit,size,width\n0,4,2\n1,3,1\n2,2,2\n")
    options = ["--width", "width", "--servers", 2, "--policies", "easy", "--no-report"]
    assert cli("replay", "jobs.csv", *options).returncode == 0
    meter = ["_count", "_keys_of_positive", "_label_by_size"]
    assert kernels_in(cache) == sorted([*meter, "_in_order_of_arrival", "_pass_at_each_instant"])


def test_a_policy_is_compiled_ahead_once_and_only_on_a_spare_core(cache, monkeypatch):
    started = []
    monkeypatch.setattr(warm_up, "_start", lambda uses, stack: started.extend(uses))
    use = ("psbs", warm_up.KernelNeeds(several_servers=True))
    for spare_cores, expected in ((0, []), (1, [use]), (1, [use])):
        with warm_up.compiling_ahead(use, spare_cores) as wait:
            assert wait is None  # since no process really started
        assert started == expected


def test_another_process_leaves_the_kernel_that_this_one_would_compile(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with ExitStack() as stack:
        assert warm_up._start([("fifo", warm_up.KernelNeeds())], stack).wait() == 0
    assert kernels_in(tmp_path) == ["_in_order_of_arrival"]
    subprocess.run([sys.executable, "-c", REPLAY], check=True, capture_output=True)
    assert kernels_in(tmp_path) == ["_find_slowdowns", "_in_order_of_arrival"]


def test_a_warm_up_is_tried_until_it_ends_and_needs_no_other_process(cache, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(cache / "missing"))
    played = []
    monkeypatch.setattr(warm_up, "compile_kernels", lambda name, _: played.append(name))
    uses = [(choose(name), warm_up.KernelNeeds()) for name in ("las", "boost:2", "boost:3", "ps")]
    with pytest.raises(tk.TracekitError), warm_up.warming_up(uses, spare_cores=1):
        tk.load(cache / "mistyped.csv")
    for expected in (["ps", "boost:1", "las"], []):
        played.clear()
        with warm_up.warming_up(uses, spare_cores=1):
            pass
        assert played == expected


def test_one_module_alone_reaches_into_numba():
    package, insides = Path(tk.__file__).parent, re.compile(r"(from|import) (numba\.core|llvmlite)")
    users = [file for file in package.rglob("*.py") if insides.search(file.read_text("utf-8"))]
    assert users == [package / "engine" / "numba_internals.py"]


def test_the_numba_that_is_checked_for_is_the_one_that_is_installed_with(pytestconfig):
    project = tomllib.loads((pytestconfig.rootpath / "pyproject.toml").read_text())["project"]
    assert numba_version.REQUIREMENT in project["dependencies"]


def test_too_old_a_numba_is_refused(monkeypatch):
    monkeypatch.setattr(numba, "__version__", "0.59.1")
    with pytest.raises(tk.TracekitError, match=r"numba 0\.59\.1.*pip install"):
        numba_version.internals_fit()


@pytest.mark.parametrize("version", ["0.69.0rc1", "1.0.0"])
def test_the_internals_of_a_newer_numba_are_not_trusted(monkeypatch, version):
    monkeypatch.setattr(numba, "__version__", version)
    with pytest.warns(tk.TracekitWarning, match=f"numba {version}.*slower"):
        assert not numba_version.internals_fit()


WITHOUT_INTERNALS = """
import sys, tracekit as tk
from tracekit.engine import numba_version
numba_version._INTERNALS += ("codegen:renamed",)
print(tk.replay(tk.generate(jobs=300, load=9), "spjf", servers=2).sojourn.tolist())
assert "tracekit.engine.numba_internals" not in sys.modules
"""


def test_without_numbas_internals_results_are_the_same_after_one_warning(tmp_path, monkeypatch):
    """The queue is long enough to need every hint."""
    expected = tk.replay(tk.generate(jobs=300, load=9), "spjf", servers=2).sojourn.tolist()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-W", "always::UserWarning", "-c", WITHOUT_INTERNALS]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, f"{expected}\n"), done.stderr
    assert done.stderr.count("Warning: ") == 1
    assert "numba.core.codegen.renamed" in done.stderr
    assert list(tmp_path.glob("kernels/*/*/*_least_rank_next*.nbc"))


def test_a_command_names_a_numba_that_cannot_be_loaded(tmp_path):
    code = "import sys; sys.modules['llvmlite'] = None; from tracekit.cli import main; main()"
    command = [sys.executable, "-c", code, "replay", "weibull"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: numba cannot be loaded")

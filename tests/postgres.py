"""A real PostgreSQL on loopback, for the tests that need one."""

import os
import shutil
import signal
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.servers import free_port, wait_until


@pytest.fixture(scope="session")
def postgres_url():
    """The URL of a database, which all tests share."""
    psycopg = pytest.importorskip("psycopg")
    programs, port = _programs(), free_port()
    url = f"postgresql://postgres@127.0.0.1:{port}/postgres"

    def is_ready():
        try:
            psycopg.connect(url).close()
        except psycopg.OperationalError:
            return False
        return True

    with TemporaryDirectory() as folder:
        how = {"cwd": folder, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(folder, "nobody")
            how["user"] = "nobody"
        create = [programs / "initdb", "data", "-U", "postgres", "-A", "trust", "--no-sync"]
        subprocess.run([*create, "--no-locale", "-E", "UTF8"], check=True, **how)
        serve = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(port)]
        with subprocess.Popen([*serve, "-k", "", "-F"], **how) as server:
            try:
                wait_until(lambda: server.poll() is not None or is_ready())
                assert server.poll() is None, "postgres did not start"
                yield url
            finally:
                server.send_signal(signal.SIGQUIT)  # a kill would leave its children behind


def _programs():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = shutil.which("initdb") or next(reversed(debian), None)
    if not initdb or os.name != "posix":
        pytest.skip("needs PostgreSQL's initdb and postgres")
    return Path(initdb).resolve().parent

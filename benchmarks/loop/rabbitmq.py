"""A real RabbitMQ on loopback."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kombu import Connection

from benchmarks.loop.service import running
from tests.servers import free_port, wait_until

# Debian's command on the path would run as another user, in the system's own folders.
SERVER = shutil.which("rabbitmq-server", path=f"/usr/lib/rabbitmq/bin:{os.environ['PATH']}")


@contextmanager
def rabbitmq_server(folder: Path, hosts: int) -> Iterator[list[str]]:
    """Yield the URLs of that many empty virtual hosts."""
    assert SERVER
    port, names = free_port(), [f"host-{number}" for number in range(hosts)]
    rights = dict.fromkeys(["configure", "read", "write"], ".*")
    definitions = {
        "users": [{"name": "guest", "password": "guest", "tags": ""}],
        "vhosts": [{"name": name} for name in names],
        "permissions": [{"user": "guest", "vhost": name, **rights} for name in names],
    }
    folder.mkdir()
    (folder / "definitions.json").write_text(json.dumps(definitions))
    (folder / "rabbitmq.conf").write_text(
        f"listeners.tcp.1 = 127.0.0.1:{port}\nload_definitions = {folder}/definitions.json\n"
    )
    variables = os.environ | {
        "HOME": str(folder),
        "ERL_EPMD_ADDRESS": "127.0.0.1",
        "ERL_EPMD_PORT": str(free_port()),
        "RABBITMQ_NODENAME": "loop@localhost",
        "RABBITMQ_DIST_PORT": str(free_port()),
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-kernel inet_dist_use_interface {127,0,0,1}",
        "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "plugins"),
        "RABBITMQ_MNESIA_BASE": str(folder),
        "RABBITMQ_LOG_BASE": str(folder),
    }
    urls = [f"amqp://guest:guest@127.0.0.1:{port}/{name}" for name in names]
    # Erlang would start its own port mapper, and leave it running.
    with running(["epmd"], folder, variables), running([SERVER], folder, variables) as server:
        wait_until(lambda: server.poll() is not None or all(map(_answers, urls)), seconds=120)
        assert server.poll() is None, (folder / "output.txt").read_text()
        yield urls


def _answers(url: str) -> bool:
    with Connection(url) as connection:
        try:
            connection.ensure_connection(max_retries=0, reraise_as_library_errors=False)
        except connection.connection_errors + connection.channel_errors:
            return False
    return True

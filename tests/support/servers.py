"""Throwaway Postgres, Redis, PgBouncer and nginx servers on loopback."""

import contextlib
import itertools
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest
import redis

from tests.support.waiting import wait_until


def free_port():
    """Below the range that outgoing connections take ports from, so it stays free while its server restarts."""
    for port in itertools.islice(_PORTS, 2000):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port
    raise AssertionError("no port is free")


_PORTS = itertools.cycle(range(10_000 + os.getpid() % 200 * 100, 10_100 + os.getpid() % 200 * 100))


def find_program(name, package):
    found = (
        shutil.which(name)
        or shutil.which(name, path="/usr/sbin")
        or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    )
    if found is None:
        pytest.skip(f"{name} is not installed (Debian's package {package})")
    return str(found)


class Postgres:
    def __init__(self):
        self.programs = Path(find_program("initdb", "postgresql")).resolve().parent
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="spreadwatch-postgres-")), free_port()
        self.names = (f"test_{number}" for number in itertools.count())
        self.as_owner = {"cwd": self.folder}
        if os.geteuid() == 0:  # Postgres refuses to run as root
            shutil.chown(self.folder, "nobody")
            self.as_owner["user"] = "nobody"
        options = ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"]
        subprocess.run([self.programs / "initdb", "data", *options], check=True, capture_output=True, **self.as_owner)
        self.start()

    def url(self, name="postgres"):
        return f"postgresql://postgres@127.0.0.1:{self.port}/{name}"

    def start(self):
        options = ["-p", str(self.port), "-h", "127.0.0.1", "-k", "", "-c", "fsync=off"]
        command = [self.programs / "postgres", "-D", "data", *options]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self.as_owner)
        wait_until(self._answers, "Postgres to start")

    def _answers(self):
        assert self.process.poll() is None, "Postgres exited"
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True

    def new_database(self):
        name = next(self.names)
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        self.process.wait()

    def close(self):
        self.stop()
        shutil.rmtree(self.folder)


class Redis:
    """It keeps nothing on disk, so it always restarts empty."""

    def __init__(self, password=None, certificate=None):
        """With a `certificate`, a file that holds its key too, it speaks only TLS."""
        self.certificate = certificate
        self.program, self.port, self.password = find_program("redis-server", "redis-server"), free_port(), password
        login = f":{quote(password, safe='')}@" if password else ""
        self.url = f"{'rediss' if certificate else 'redis'}://{login}127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        options = ["--port", str(self.port), "--bind", "127.0.0.1", "--save", "", "--requirepass", self.password or ""]
        if self.certificate:
            options += ["--port", "0", "--tls-port", str(self.port), "--tls-auth-clients", "no"]
            options += ["--tls-cert-file", self.certificate, "--tls-key-file", self.certificate]
        self.process = subprocess.Popen([self.program, *options], stdout=subprocess.DEVNULL)
        wait_until(self._answers, "Redis to start")

    def _answers(self):
        assert self.process.poll() is None, "Redis exited"
        try:
            with redis.Redis.from_url(self.url + "?ssl_cert_reqs=none" * bool(self.certificate)) as client:
                return client.ping()
        except redis.ConnectionError:
            return False

    def stop(self):
        self.process.kill()
        self.process.wait()

    close = stop


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def _configured(program, package, arguments, configuration, port):
    """FOLDER in the arguments and the configuration stands for the server's own folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "settings").write_text(configuration.replace("FOLDER", folder))
        Path(folder, "users").write_text('"postgres" ""\n')
        owner = {"user": "nobody"} if os.geteuid() == 0 else {}
        if owner:
            shutil.chown(folder, "nobody")
        command = [find_program(program, package), *(each.replace("FOLDER", folder) for each in arguments)]
        with subprocess.Popen(command, **owner) as process:
            try:
                wait_until(lambda: process.poll() is not None or _listens(port), f"{program} to start")
                assert process.poll() is None, f"{program} exited"
                yield
            finally:
                process.terminate()


def pgbouncer(port, postgres):
    """In transaction mode, handing each transaction to the next of its connections."""
    configuration = f"""
[databases]
* = host=127.0.0.1 port={postgres.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = trust
auth_file = FOLDER/users
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""
    return _configured("pgbouncer", "pgbouncer", ["-q", "FOLDER/settings"], configuration, port)


def nginx(port, locations):
    folders = " ".join(
        f"{kind}_temp_path FOLDER/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    configuration = f"""
daemon off; master_process off; pid FOLDER/pid;
events {{}}
http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {locations} }} }}
"""
    return _configured("nginx", "nginx-light", ["-e", "stderr", "-c", "FOLDER/settings"], configuration, port)

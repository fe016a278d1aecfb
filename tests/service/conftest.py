"""Real server processes on loopback, on SQLite and on a PostgreSQL of the tests' own."""

import glob
import os
import shutil
import socket
import subprocess
import tempfile
import uuid

import httpx
import psycopg
import pytest

from mcss_gate.service.database import open_database
from mcss_gate.service.tokens import add_token
from tests.support import GATE


class Server:
    def __init__(self, db, *options):
        self.db = db
        self.options = options
        self.start()

    def start(self):
        command = [GATE, "serve", "--port", "0", "--db", self.db, *self.options]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        first, second = self.process.stderr.readline(), self.process.stderr.readline()
        assert second.startswith("Serving on"), first + second
        self.public_key, self.url = first.split()[-1], second.split()[-1]
        self.client = httpx.Client(base_url=self.url, trust_env=False, timeout=60)

    def kill(self):
        self.process.kill()
        self.stop()

    def stop(self):
        """Unlike a crash, this lets it save its coverage."""
        self.process.terminate()
        try:
            complaints = self.process.communicate(timeout=60)[1]
        finally:
            self.process.kill()
        assert "Traceback" not in complaints, complaints

    def token(self, role, name=None, **limits):
        with open_database(self.db) as engine:
            return add_token(engine, name or str(uuid.uuid4()), role, **limits)

    def post(self, token, route="/v1/detect", **body):
        return self.client.post(route, json=body, headers={"Authorization": f"Bearer {token}"})


@pytest.fixture(scope="session")
def postgres():
    initdb = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"))
    control = os.path.join(os.path.dirname(initdb), "pg_ctl")
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
        spare.close()
        how = {"cwd": folder, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(folder, "nobody")
            how["user"] = "nobody"
        subprocess.check_call(
            [initdb, "-D", "data", "-U", "gate", "-A", "trust", "--no-sync"], **how
        )
        settings = f"-p {port} -h 127.0.0.1 -k {folder}"
        subprocess.check_call(
            [control, "-D", "data", "-l", "log", "-o", settings, "-w", "start"], **how
        )
        yield f"postgresql://gate@127.0.0.1:{port}"
        subprocess.check_call([control, "-D", "data", "-m", "immediate", "stop"], **how)


def new_database(address, encoding="UTF8"):
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(f"{address}/postgres?client_encoding=utf8", autocommit=True) as connection:
        connection.execute(
            f"CREATE DATABASE {name} TEMPLATE template0 LOCALE 'C' ENCODING {encoding!r}"
        )
    return f"{address}/{name}"


@pytest.fixture(
    scope="module", params=["sqlite", pytest.param("postgresql", marks=pytest.mark.integration)]
)
def server(request, tmp_path_factory):
    if request.param == "sqlite":
        db = f"sqlite:///{tmp_path_factory.mktemp('service')}/service.sqlite"
    else:
        db = new_database(request.getfixturevalue("postgres"))
    running = Server(db)
    yield running
    running.stop()

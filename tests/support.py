"""Keys, sample code, and the real command line and git."""

import json
import os
import subprocess
import threading
from contextlib import contextmanager, suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from benchmarks import common
from mcss_gate import embed, parse_keyring

PROJECT = Path(__file__).parents[1]
GATE = common.GATE

ACME_KEY, GLOBEX_KEY, INITECH_KEY = (common.seeded_secret(n).reveal().hex() for n in "abc")
KEYRING_TEXT = f"""version: 1
providers:
  - name: acme
    key: {ACME_KEY}
    models:
      - id: gpt4
        name: Acme Coder
        licence: Proprietary
      - id: gpt5
  - name: globex
    key: {GLOBEX_KEY}
    models:
      - id: gx1
        licence: Apache-2.0
  - name: initech
    key: {INITECH_KEY}
    scheme: sequential
    models:
      - id: seq
"""
KEYRING = parse_keyring(KEYRING_TEXT)
KEYRING_2_TEXT = KEYRING_TEXT.replace("    key:", "    format: 2\n    key:")
KEYRING_2 = parse_keyring(KEYRING_2_TEXT)
BLOCK = "version: 1\ndefault: block\n"
DISCLOSE = "version: 1\ndefault: require-disclosure\n"
POLICY = ".mcss-gate.yaml"

APPS = [program.source for program in common.read_corpus(common.SAMPLES / "apps.jsonl")]
CLASSES = [program.source for program in common.read_corpus(common.SAMPLES / "classes.jsonl")]
PLAIN = APPS[0]
SHOP = (PROJECT / "mcss_gate/cli/demo_program.txt").read_text()
AWKWARD_NAMES = [
    "with space.py",
    "größe 😀.py",
    "line\nbreak.py",
    'quote"back\\slash.py',
    "--help.py",
    "c:d.py",
    ":(glob)*.py",
    "100%#,.py",
    os.fsdecode(b"caf\xe9.py"),
]


@cache
def marked(number=0, model="gpt4"):
    return embed(APPS[number], KEYRING, model, script=model == "seq").source


@cache
def natural(model="gpt4"):
    return embed(SHOP, KEYRING_2, model, style="natural").source


@cache
def snippets(model="gpt4"):
    """Marked functions, none of them strong enough to be attributed alone."""
    template = (
        "def step_{0}(rows):\n    total_{0} = {0}\n    for row_{0} in rows[{0}:]:\n"
        "        total_{0} += row_{0}\n    return total_{0}\n"
    )
    results = [embed(template.format(number), KEYRING, model) for number in range(8)]
    assert not any(result.attributable for result in results)
    return [result.source for result in results]


def run(*command, cwd=None, env=None, stdin=b""):
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=os.environ | (env or {}),
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        timeout=600,
        check=False,
    )
    done.raw = done.stdout
    done.stdout, done.stderr = (s.decode(errors="replace") for s in (done.stdout, done.stderr))
    done.text = done.stdout + done.stderr
    return done


def gate(*arguments, **how):
    """No command may ever show a key or a traceback."""
    done = run(GATE, *arguments, **how)
    for forbidden in (ACME_KEY[:16], GLOBEX_KEY[:16], "Traceback", "internal error"):
        assert forbidden not in done.text, done.text
    return done


class Repo:
    def __init__(self, path, *options, init=True):
        self.path = Path(path)
        if init:
            self.path.mkdir(parents=True, exist_ok=True)
            self.git("init", "--quiet", "--initial-branch=main", *options)

    def attempt(self, *arguments, env=None):
        return run("git", *arguments, cwd=self.path, env=env)

    def git(self, *arguments, env=None):
        done = self.attempt(*arguments, env=env)
        assert done.returncode == 0, done.text
        return done.stdout.strip()

    def clone(self, path, *options):
        self.git("clone", "--quiet", *options, self.path.as_uri(), path)
        return Repo(path, init=False)

    def write(self, files):
        for name, content in files.items():
            file = self.path / name
            file.parent.mkdir(parents=True, exist_ok=True)
            if content is None:
                file.unlink()
            else:
                file.write_bytes(content.encode() if isinstance(content, str) else content)

    def stage(self, files):
        self.write(files)
        self.git("add", "--all")

    def commit(self, files, message="change", env=None):
        self.stage(files)
        self.git("commit", "--quiet", "--allow-empty", "--no-verify", "-m", message, env=env)
        return self.git("rev-parse", "HEAD")

    def gate(self, *arguments, **how):
        return gate(*arguments, cwd=self.path, **how)

    def scan(self, *arguments, **how):
        done = self.gate("scan", "--format", "json", *arguments, **how)
        report = json.loads(done.stdout)
        assert done.returncode == ["pass", "blocked", "incomplete"].index(report["outcome"])
        return report


def found(report, action=None):
    return sorted(each["path"] for each in report["findings"] if action in (None, each["action"]))


def statuses(report):
    return {file["path"]: file["status"] for file in report["files"]}


@contextmanager
def http_stub(answer):
    """A server on loopback. Yields its URL, and the list of paths and bodies that it got."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append((self.path, self.rfile.read(int(self.headers["Content-Length"] or 0))))
            status, body = answer()
            with suppress(OSError):
                self.send_response(status)
                self.send_header("Location", "/elsewhere")
                self.end_headers()
                self.wfile.write(body)

        def do_POST(self):
            self.do_GET()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()

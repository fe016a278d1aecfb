"""GitHub on loopback, and a runner that calls the Action in this process."""

import base64
import gzip
import json
import os
import re
import subprocess
import tempfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

from mcss_gate.ci.run import main
from tests.support import BLOCK, KEYRING_TEXT, POLICY, Repo, found

NULL = "0" * 40
ALLOW = "version: 1\ndefault: allow\n"
TOKEN = "job-token"
CREDENTIALS = "basic " + base64.b64encode(f"x-access-token:{TOKEN}".encode()).decode()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        if self.headers["Content-Encoding"] == "gzip":
            body = gzip.decompress(body)
        serve = self.api if self.path.startswith("/api/") else self.git
        status, headers, data = serve(self.server.github, body)
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(data)

    def do_GET(self):
        self.do_POST()

    def log_message(self, *_):
        pass

    def api(self, github, body):
        if body:
            sent = json.loads(body)
            [scan] = json.loads(gzip.decompress(base64.b64decode(sent["sarif"])))["runs"]
            github.uploads.append((sent["ref"], scan))
        usual = (202, {"id": "u1"}) if body else (200, {"processing_status": "complete"})
        status, fields, *headers = github.replies.pop(0) if github.replies else usual
        return status, dict(headers), json.dumps(fields).encode()

    def git(self, github, body):
        github.headers.append(self.headers)
        if github.is_private and self.headers.get_all("Authorization") != [CREDENTIALS]:
            return 401, {}, b""
        if github.faults and github.faults[0].encode() in body:
            del github.faults[0]
            return 502, {}, b""
        folder = github.folder / "/".join(self.path.split("/")[1:3])
        options = [] if body else ["--advertise-refs"]
        done = subprocess.run(
            [
                "git",
                "-c",
                "uploadpack.allowFilter",
                "upload-pack",
                "--stateless-rpc",
                *options,
                folder,
            ],
            input=body,
            capture_output=True,
            env=os.environ | {"GIT_PROTOCOL": "version=2"},
            check=False,
        )
        kind = "result" if body else "advertisement"
        return 200, {"Content-Type": f"application/x-git-upload-pack-{kind}"}, done.stdout


class GitHub:
    """Its repository acme/shop starts with a policy that blocks, on main."""

    def __init__(self, folder, monkeypatch, capsys):
        self.folder, self._patch, self._capsys = folder, monkeypatch, capsys
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.github = self
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        self.is_private = False
        self.faults = []
        """The next git request that holds the first of these texts fails, and uses it up."""
        self.replies, self.uploads, self.headers = [], [], []
        self.origin = Repo(folder / "acme/shop")
        self.root = self.origin.commit({POLICY: BLOCK})
        self.workspace = None

    def commit(self, branch, files, start=None):
        """With a `start`, the branch begins there anew. HEAD goes back to main."""
        self.origin.git("switch", "--quiet", *(["-C", branch, start] if start else [branch]))
        commit = self.origin.commit(files)
        self.origin.git("switch", "--quiet", "main")
        return commit

    def merge(self, branch, other, how="--no-ff"):
        self.origin.git("switch", "--quiet", branch)
        self.origin.git("merge", "--quiet", "--no-edit", how, other)
        self.origin.git("switch", "--quiet", "main")
        return self.origin.git("rev-parse", branch)

    def check_out(self, branch, *options, name="acme/shop"):
        folder = tempfile.mkdtemp(dir=self.folder)
        options = options or ["--depth=1"]
        self.origin.git("clone", "--quiet", *options, "-b", branch, f"{self.url}/{name}", folder)
        self.workspace = Repo(folder, init=False)
        return self.workspace

    def push(self, branch, before, after, inputs=None, **fields):
        payload = {"ref": f"refs/heads/{branch}", "before": before, "after": after} | fields
        return self.run("push", payload, branch, inputs)

    def pull(self, head, base, branch="main", inputs=None, name="pull_request", **more):
        sides = {"base": {"sha": base, "ref": branch}, "head": {"sha": head} | more}
        return self.run(name, {"pull_request": {"number": 7, **sides}}, "main", inputs)

    def run(self, name, payload, branch, inputs=None):
        """In the checkout that a test made, or else in a new shallow one of the branch."""
        workspace = self.workspace or self.check_out(branch)
        self.workspace = None
        event, output = self.folder / "event", self.folder / "output"
        event.write_text(json.dumps(payload | {"repository": {"default_branch": "main"}}))
        output.write_text("")
        github = {"EVENT_NAME": name, "EVENT_PATH": event, "OUTPUT": output}
        github |= {"WORKSPACE": workspace.path, "REF": f"refs/heads/{branch}"}
        github |= {"SERVER_URL": self.url, "API_URL": f"{self.url}/api", "REPOSITORY": "acme/shop"}
        inputs = {"keyring": KEYRING_TEXT, "github_token": TOKEN} | (inputs or {})
        with self._patch.context() as patch:
            for prefix, values in (("GITHUB", github), ("INPUT", inputs)):
                for key, value in values.items():
                    patch.setenv(f"{prefix}_{key.upper()}", str(value))
            patch.setenv("MCSS_GATE_KEYRING", "")
            patch.setenv("RUNNER_TEMP", str(self.folder))
            status = main()
        outputs = dict(re.findall(r"(\w+)<<\w+\n(.*)\n", output.read_text()))
        report, sarif = (json.loads(Path(outputs[kind]).read_text()) for kind in ("json", "sarif"))
        log = self._capsys.readouterr().out
        return SimpleNamespace(verdict=(status, found(report)), log=log, sarif=sarif["runs"][0])

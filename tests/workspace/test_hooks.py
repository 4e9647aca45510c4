"""[on_failure], against servers on loopback and real commands."""

import base64
import hashlib
import json
import logging
import re
import socket
import ssl
import subprocess
import sys
import threading
import tomllib
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import psutil
import pytest

from gridrel.workspace.failures import announce
from gridrel.workspace.layout import Workspace
from gridrel.workspace.secrets import without_secrets
from tests.helpers import call, contents, copy_case, eventually, run, write

TELL = json.dumps([sys.executable, "-c", "import sys; open('told.txt', 'ab').write(sys.stdin.buffer.read())"])


@pytest.fixture
def listen():
    """Starts a server that gives the answers in turn, and 204 after them. Returns its address and what it got."""

    def start(*answers, certificate=None):
        got, left = [], list(answers)

        class Listener(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                got.append((self.path, self.headers["Authorization"], body["message"]))
                status, *location = left.pop(0) if left else [204]
                if status is not None:
                    self.send_response(status)
                    for target in location:
                        self.send_header("Location", target)
                    self.end_headers()

            def log_message(self, *_):
                pass

        server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Listener))
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        stack.callback(server.shutdown)
        return f"127.0.0.1:{server.server_port}", got

    with ExitStack() as stack:
        yield start


def fail(folder, hooks):
    write(folder / "gridrel.toml", f"[on_failure]\n{hooks}\n")
    return "\n".join(announce(Workspace(folder), "broken"))


def basic(login):
    return "Basic " + base64.b64encode(login.encode()).decode()


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_is_posted_to_and_the_password_stays_with_its_server(tmp_path, listen, status):
    other, elsewhere = listen()
    host, got = listen([status, "/b"], [status, f"http://{other}/c"])
    assert fail(tmp_path, f'url = "http://me:p%40ss%2F@{host}/a"') == ""
    assert got == [("/a", basic("me:p@ss/"), "broken"), ("/b", basic("me:p@ss/"), "broken")]
    assert elsewhere == [("/c", None, "broken")]


def test_a_redirect_from_https_to_http_is_not_followed(tmp_path, listen, monkeypatch):
    pem = tmp_path / "server.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", pem, "-out", pem], check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(pem))
    other, elsewhere = listen()
    host, got = listen([301, f"http://{other}/"], certificate=pem)
    assert "without https" in fail(tmp_path, f'url = "https://{host}/"')
    assert (len(got), elsewhere) == (1, [])


@pytest.mark.parametrize("answer", [503, 429, None])
def test_a_busy_server_or_a_dropped_connection_is_tried_again(tmp_path, listen, answer):
    host, got = listen([answer])
    assert fail(tmp_path, f'url = "http://{host}/"') == ""
    assert len(got) == 2


@pytest.mark.parametrize(
    ("answers", "said"),
    [([[301]], "301"), ([[404]], "404 Not Found"), ([[503]], "503"), ([[302, "/s3cret"]] * 10, "more than 10 times")],
)
def test_what_was_not_delivered_is_said_without_the_secret(tmp_path, listen, caplog, answers, said):
    caplog.set_level(logging.DEBUG)
    host, got = listen(*answers)
    problem = fail(tmp_path, f'url = "http://me:s3cret@{host}/s3cret?key=s3cret"\ntimeout_s = 1')
    assert said in problem
    assert len(got) == len(answers)
    left = (tmp_path / "results/failed/error.txt").read_text()
    assert problem in left
    assert "s3cret" not in left + caplog.text


def test_a_server_that_never_answers_is_given_up(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        assert "no answer" in fail(tmp_path, f'url = "http://127.0.0.1:{server.getsockname()[1]}"\ntimeout_s = 0.2')


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ("timeout = 5", "line 2: `on_failure.timeout` is not a setting. Did you mean `timeout_s`?"),
        ("timeout_s = -1", "line 2: `on_failure.timeout_s` should be greater than 0"),
        ("timeout_s = 1,5", "not valid TOML"),
    ],
)
def test_a_slip_leaves_both_hooks_on_and_is_in_their_message(tmp_path, listen, slip, said):
    host, got = listen()
    write(tmp_path / "gridrel.toml", f'[on_failure]\n{slip}\ncommand = {TELL}\nurl = "http://{host}"\n')
    assert call("run", tmp_path).status == 1
    assert (tmp_path / "told.txt").read_text().count(said) == got[0][2].count(said) == 1
    assert not (tmp_path / "results/archive").exists()


@pytest.mark.parametrize(
    "hook",
    [
        'url = "htp://s3cret"',
        'url = "http://127.0.0.1:s3cret/@127.0.0.1"',
        'command = "notify --token s3cret"',
        'command = ["false", "s3cret"]',
        'command = ["notify", ["s3cret"]]',
    ],
)
def test_a_hook_that_cannot_work_is_named_but_not_quoted(tmp_path, hook):
    problem = fail(tmp_path, hook)
    assert hook.split()[0] in problem
    assert "s3cret" not in problem + call("check", tmp_path).err


@pytest.mark.parametrize(("then", "said"), [("wait", "ended after 1 s"), ("true", "")])
def test_a_command_and_its_children_are_ended_at_the_timeout(tmp_path, then, said):
    problem = fail(tmp_path, f'command = ["sh", "-c", "sleep 600 & echo $! > child; {then}"]\ntimeout_s = 1')
    assert (said in problem, bool(problem)) == (True, bool(said))
    child = int((tmp_path / "child").read_text())
    assert eventually(
        lambda: all(p.info["status"] == "zombie" for p in psutil.process_iter(["status"]) if p.pid == child), 9
    )


def test_secrets_come_from_the_environment(tmp_path, listen, monkeypatch):
    host, got = listen()
    hooks = f'url = "http://me:${{WORD}}@{host}/${{PLACE}}"\ncommand = ["sh", "-c", "X=${{PLACE}}; echo ${{X}} > out"]'
    monkeypatch.setenv("PLACE", "a/b")
    assert "needs the environment variable WORD" in fail(tmp_path, hooks)
    assert all("needs the environment variable WORD" in call(verb, tmp_path).err for verb in ("check", "serve"))
    monkeypatch.setenv("WORD", "p@s/s#%41")
    assert fail(tmp_path, hooks) == ""
    assert got == [("/a/b", basic("me:p@s/s#%41"), "broken")]
    assert (tmp_path / "out").read_text() == "a/b\n"


@pytest.mark.parametrize(
    "hooks",
    [
        '[on_failure]\r\ncommand = [\r\n  "a]",  # [b]\r\n  """\r\n[s3cret]""",\r\n]\r\ntimeout_s = 3\r\n',
        "[ 'on_failure' ]\n\"url\" = 'http://s3cret'\n",
        'on_failure.url = "http://s3cret"\n',
        'on_failure = { command = ["a",\n"s3cret"] }\n',
        '# [on_failure]\n# url = "http://s3cret"\n',
    ],
)
def test_a_copy_of_the_settings_keeps_all_but_the_secrets_on_the_same_lines(hooks):
    text = f'name = "Süd"\n{hooks}[history]\nkeep_runs = 2\n'
    copy = without_secrets(text.encode("utf-16"))
    assert b"s3cret" not in copy
    assert copy.decode().split("\n").index("keep_runs = 2") == text.split("\n").index("keep_runs = 2")
    assert tomllib.loads(copy.decode()) | {"on_failure": 0} == tomllib.loads(text) | {"on_failure": 0}
    assert without_secrets(copy) == copy


def test_settings_without_secrets_are_copied_as_they_are(tmp_path):
    call("init", tmp_path)
    content = (tmp_path / "gridrel.toml").read_text(encoding="utf-8").encode("utf-16")
    assert without_secrets(content) == content


@pytest.mark.slow
def test_no_secret_is_archived_or_submitted_even_from_an_archive_that_holds_one(tmp_path):
    workspace = copy_case("regulator-rules", tmp_path / "w")
    toml, results = workspace / "gridrel.toml", workspace / "results"
    hooks = '[on_failure]\nurl = "http://127.0.0.1:1/s3cret"\ncommand = ["true", "s3cret"]\n'
    write(toml, re.sub(r"rules = .*", 'rules = ["at"]', toml.read_text()) + hooks)
    run(workspace)
    assert not [name for name, content in contents(workspace).items() if b"s3cret" in content and "/" in name]

    sha = hashlib.sha256(toml.read_bytes()).hexdigest()  # as release 0.1.0 archived it
    write(results / "archive" / sha, toml.read_bytes())
    for path in results.rglob("manifest.json"):
        manifest = json.loads(path.read_bytes())
        manifest["inputs"]["gridrel.toml"] = sha
        write(path, json.dumps(manifest))
    assert call("submit", workspace, "--rules", "at", "--year", 2023).status == 0
    assert not any(b"s3cret" in content for content in contents(results / "submitted").values())
    assert "is reproduced" in call("reproduce", workspace).out
    run(workspace)
    assert "Inputs: the same" in call("diff", workspace).out
    write(toml, toml.read_text() + "[history]\nkeep_runs = 9\n")
    assert "gridrel.toml has changed" in call("submit", workspace, "--rules", "at", "--year", 2023, "--again").err

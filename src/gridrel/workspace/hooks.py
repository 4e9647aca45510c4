"""The command and the URL of [on_failure]. Either may hold a secret, so no message here quotes them."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gridrel.core.errors import GridrelError, InputError
from gridrel.workspace.secrets import url_from_environment

if TYPE_CHECKING:
    import httpx

_MOST_REDIRECTS = 10


def run_command(command: Sequence[str], text: str, folder: Path, timeout_s: float) -> None:
    """What the command leaves running has until the timeout too, since `mail` delivers from such a child."""
    deadline = time.monotonic() + timeout_s
    try:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, cwd=folder, start_new_session=True)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", "not a valid command")
        raise GridrelError(f'it cannot be started ({why}). Write it as ["program", "argument", ...].') from None
    try:
        process.communicate(text.encode(errors="replace"), timeout_s)
        with suppress(OSError):  # raised once the last of its children has ended
            while sys.platform != "win32" and time.monotonic() < deadline:
                os.killpg(process.pid, 0)
                time.sleep(0.1)
    except subprocess.TimeoutExpired:
        raise GridrelError(f"it was ended after {timeout_s:g} s. Check it, or raise `timeout_s`.") from None
    finally:
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
    if process.returncode:
        raise GridrelError(f"it ended with status {process.returncode}.")


def address(url: str) -> "httpx.URL":
    """The setting, filled in from the environment."""
    import httpx

    with suppress(httpx.InvalidURL, ValueError):
        found = httpx.URL(url_from_environment(url, "on_failure.url"))
        if found.scheme in ("http", "https") and found.host:
            return found
    raise InputError(
        "gridrel.toml: `on_failure.url` is not an address such as https://USER:PASSWORD@HOST/PATH. "
        "In a password, write / as %2F, ? as %3F and # as %23."
    )


def post(url: str, body: dict[str, str], timeout_s: float) -> None:
    """Only an answer of 2xx to a POST of the body counts as delivered."""
    target = address(url)
    problem: list[str | None] = [f"no answer within {timeout_s:g} s"]
    # httpx limits each read, but neither their sum nor the look-up of a name.
    sender = threading.Thread(target=lambda: problem.append(_deliver(target, body, timeout_s)), daemon=True)
    sender.start()
    sender.join(timeout_s + 1)
    if problem[-1]:
        raise GridrelError(f"{problem[-1]}.")


def _deliver(url: "httpx.URL", body: dict[str, str], timeout_s: float) -> str | None:
    """Try again after 1, 2, 4 ... seconds while the server is away or busy. Returns what went wrong last."""
    import ssl

    import httpx

    for name in ("httpx", "httpcore"):  # they log the URL and the headers
        logging.getLogger(name).setLevel(logging.WARNING)
    deadline, pause = time.monotonic() + timeout_s, 1.0
    while True:
        try:
            with httpx.Client(verify=ssl.create_default_context()) as client:  # trusts what the system trusts
                answer = _follow(client, url, body, deadline)
            if answer.is_success:
                return None
            problem = f"the server answered {answer.status_code} {httpx.codes.get_reason_phrase(answer.status_code)}"
            if not (answer.is_server_error or answer.status_code in (408, 429)):
                return problem
            with suppress(ValueError):
                pause = max(pause, int(answer.headers.get("Retry-After", "")))
        except httpx.TimeoutException:
            return f"no answer within {timeout_s:g} s"
        except httpx.TransportError as error:
            problem = f"no connection ({error if isinstance(error, httpx.ConnectError) else type(error).__name__})"
        except Exception as error:  # such as a proxy's address that cannot be used
            return str(error) if isinstance(error, GridrelError) else f"it cannot be called ({type(error).__name__})"
        if time.monotonic() + pause >= deadline:
            return problem
        time.sleep(pause)
        pause *= 2


def _follow(client: "httpx.Client", url: "httpx.URL", body: dict[str, str], deadline: float) -> "httpx.Response":
    """Post again at each redirect, where httpx would send a GET without the body."""
    login = (url.username, url.password) if url.userinfo else None
    url = first = url.copy_with(userinfo=b"")
    for _ in range(_MOST_REDIRECTS):
        at_home = url.netloc == first.netloc  # the scheme can only have changed from http to https
        left_s = max(deadline - time.monotonic(), 0.1)
        with client.stream("POST", url, json=body, auth=login if at_home else None, timeout=left_s) as answer:
            if answer.next_request is None:
                return answer
        if answer.next_request.url.scheme not in ("https", url.scheme):
            raise GridrelError("it redirects to an address without https, where the message is not sent")
        url = answer.next_request.url
    raise GridrelError(f"it redirects more than {_MOST_REDIRECTS} times")

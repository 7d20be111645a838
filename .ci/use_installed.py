"""Uses the Beachmark that is installed beside this Python, with nothing but its own dependencies."""

import html
import json
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import distribution
from pathlib import Path
from urllib.error import URLError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

BEACHMARK = str(Path(sys.executable).with_name("beachmark"))
BROWSER = build_opener(ProxyHandler({}), HTTPCookieProcessor())


def get(url: str, form: dict[str, str] | None = None) -> str:
    with BROWSER.open(url, urlencode(form).encode() if form else None, timeout=60) as response:
        return str(response.read().decode(errors="replace"))


def wait_for(condition: Callable[[], object], server: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + 600
    while time.monotonic() < deadline and server.poll() is None:
        with suppress(URLError, TimeoutError):
            if condition():
                return
        time.sleep(0.5)
    sys.exit("The demo ended, or did not get ready.")


def assess() -> None:
    example = Path(str(distribution("beachmark").locate_file("beachmark/_examples/ssc355-case4")))
    command = [BEACHMARK, "assess", str(example / "structure.toml"), str(example / "findings.csv"), "--json"]
    result = json.loads(subprocess.check_output(command))
    assert result["accuracy"]["converged"]
    print(f"  assess: {result['reason']}")


def browse(url: str, password: str, server: subprocess.Popen[bytes]) -> None:
    def job_states() -> set[str]:
        return {job["state"] for job in json.loads(get(f"{url}/api/v1/jobs?per_page=1000"))["items"]}

    get(f"{url}/sign-in", {"name": "admin", "password": password})
    wait_for(lambda: not job_states() & {"queued", "running"}, server)
    assert job_states() == {"done"}, get(f"{url}/api/v1/jobs?state=failed")
    pages = {path: get(url + path) for path in ("/fleet", "/fleet/new", "/structures/1", "/api/docs")}
    assert "Next inspection" in pages["/structures/1"]
    links = {link for page in pages.values() for link in re.findall(r'(?:href|src|data-plotly)="(/[^"]*)"', page)}
    assert any(link.endswith("plotly.min.js") for link in links)
    for link in links:
        get(url + html.unescape(link))
    print(f"  demo: every job is done, and {len(links)} pages and files answer")


def demo(folder: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url, output = f"http://127.0.0.1:{port}", folder / "output"
    command = [BEACHMARK, "demo", "--port", str(port), "--data", str(folder)]
    with output.open("wb") as log, subprocess.Popen(command, stdout=log, stderr=log) as server:
        try:
            wait_for(lambda: get(f"{url}/readyz"), server)
            browse(url, re.findall(r"^  admin +(\S+)$", output.read_text(), re.MULTILINE)[0], server)
        except BaseException:
            print(output.read_text(), file=sys.stderr)
            raise
        finally:
            server.terminate()


if __name__ == "__main__":
    assess()
    with tempfile.TemporaryDirectory() as data:
        demo(Path(data))

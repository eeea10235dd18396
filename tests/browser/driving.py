"""Start the dashboard and use it as a person would. The benchmarks use this too."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 150_000
expect.set_options(timeout=60_000)

_IDLE = """() => {
    const app = document.querySelector('[data-testid=stApp]');
    const busy = !app || app.dataset.testScriptState !== 'notRunning'
        || !document.querySelector('h1, [data-testid=stAlert]')
        || document.querySelector('[data-testid=stProgress], [data-testid=stSkeleton], [data-stale=true]');
    if (busy || !window.idleSince) window.idleSince = busy ? 0 : Date.now();
    return !busy && Date.now() - window.idleSince > 600;
}"""


class Server(str):
    """An address, with the `process` behind it."""


def free_port():
    with socket.socket() as probe:
        probe.bind(("localhost", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def serve(*arguments, command=(sys.executable, "-m", "engine"), cwd=ROOT, port=None, **environment):
    """A server, killed at the end. Its studies go to a folder of its own, unless QUAKESPAN_DATA_DIR is passed."""
    port = port or free_port()
    full = [*command, "app", *map(str, arguments), "--port", str(port), "--no-browser"]
    with tempfile.TemporaryFile("w+") as log, tempfile.TemporaryDirectory(prefix="quakespan-data-") as data:
        environment = {"QUAKESPAN_DATA_DIR": data, **environment}
        address = Server(f"http://localhost:{port}")
        address.process = subprocess.Popen(full, cwd=cwd, env={**os.environ, **environment}, stdout=log, stderr=log)
        try:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            while address.process.poll() is None:
                with contextlib.suppress(OSError), direct.open(f"{address}/_stcore/health", timeout=5):
                    break
                time.sleep(0.05)
            assert address.process.poll() is None, "the server did not start"
            yield address
        finally:
            address.process.kill()
            address.process.wait()
            log.seek(0)
            if "Traceback" in (said := log.read()) or address.process.returncode > 1:
                print(said[-6000:], file=sys.stderr)


@contextlib.contextmanager
def launch(*flags):
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
    drawing = ["--enable-unsafe-swiftshader", "--disable-gpu-compositing"]
    only_here = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*drawing, *only_here, *flags])


class Tab:
    def __init__(self, browser, url, size=(1440, 900), beside=None, scripts=(), **context):
        """A tab in a browser of its own, or with the cookies of the tab that it is `beside`."""
        if beside:
            context["storage_state"] = beside.context.storage_state()
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **context)
        for script in scripts:
            self.context.add_init_script(script)
        self.page, self.problems = self.context.new_page(), []
        self.page.set_default_timeout(30_000)
        self.context.on("request", self._note_if_outside)  # Intercepting them would turn the browser's cache off.
        self.page.on("console", self._note_if_undrawn)
        self.page.goto(url)

    def _note_if_undrawn(self, message):
        if message.type == "error" and message.text.startswith("deck: drawing"):
            self.problems.append(message.text[:300])

    def _note_if_outside(self, request):
        if urlsplit(request.url).hostname not in ("localhost", None):
            self.problems.append(f"asked for {request.url}")

    def settle(self, timeout=PATIENCE):
        """Wait until the screen is drawn and no work is under way."""
        self.page.evaluate("window.idleSince = 0")
        self.page.wait_for_function(_IDLE, timeout=timeout, polling=100)
        assert not self._crashes(), "the screen crashed"
        return self

    def _crashes(self):
        return self.page.get_by_test_id("stException").or_(self.page.get_by_text("Something went wrong in")).count()

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text().replace("\u2060", "")

    def metric(self, label):
        found = self.page.get_by_test_id("stMetric").filter(has=self.page.get_by_text(label))
        return found.first.get_by_test_id("stMetricValue").inner_text()

    def traces(self, key):
        """The data of the Plotly chart with this key."""
        script = "chart => chart._fullData.map(t => ({name: t.name, x: Array.from(t.x), y: Array.from(t.y)}))"
        return self.page.locator(f".st-key-{key} .js-plotly-plot").evaluate(script)

    def slide(self, label, steps):
        """Move a slider by some steps, without waiting."""
        thumb = self.page.get_by_test_id("stSlider").filter(has_text=label).get_by_role("slider")
        thumb.focus()
        for _ in range(abs(steps)):
            self.page.keyboard.press("ArrowRight" if steps > 0 else "ArrowLeft")

    def choose(self, label, option):
        self.page.get_by_test_id("stSelectbox").filter(has_text=label).get_by_role("combobox").click()
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def click(self, name):
        self.page.get_by_role("button", name=name).first.click()
        return self.settle()

    def go(self, screen):
        menu = self.page.get_by_test_id("stSidebarNav")
        if not (link := menu.get_by_role("link", name=screen, exact=True)).count():
            menu.get_by_role("button", name="more").click()
        link.click()
        return self.settle()

    def upload(self, label, *paths):
        box = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        box.locator("input[type=file]").set_input_files(list(paths))
        return self.settle()

    def download(self, name, folder):
        with self.page.expect_download() as started:
            self.page.get_by_test_id("stDownloadButton").get_by_role("button", name=name).first.click()
        started.value.save_as(path := Path(folder) / started.value.suggested_filename)
        return path

    def close(self):
        """What went wrong in it."""
        crashes = ["the screen crashed"] * self._crashes()
        self.context.close()
        return self.problems + crashes

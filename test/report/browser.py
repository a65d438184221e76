"""Headless Chromium: what it shows of a report, and a tab that a test can drive."""

import base64
import fcntl
import html
import json
import os
import re
import select
import shutil
import signal
import subprocess
import time

import pytest

_FLAGS = (
    "--headless --disable-quic --no-first-run --disable-background-networking --disable-sync "
    "--disable-component-update --use-angle=swiftshader --enable-unsafe-swiftshader "
    "--window-size=1200,900"
)
_PATIENCE = 300  # seconds; reached only when a test fails
_WATCH = """<script>
const faults = [];
addEventListener("error", (e) => faults.push(e.message));
addEventListener("unhandledrejection", (e) => faults.push(String(e.reason)));
addEventListener("securitypolicyviolation", (e) => faults.push(e.blockedURI));
</script>"""
_LOOK = """<script>drawn.then(() => {
  const slider = document.querySelector(".slider input");
  if (slider) {
    slider.value = 0.5;
    slider.dispatchEvent(new Event("input"));
  }
  const all = (within, selector) => [...within.querySelectorAll(selector)];
  document.body.dataset.seen = JSON.stringify({
    faults,
    heading: document.querySelector("header").innerText,
    time: document.querySelector(".slider output")?.value,
    plots: all(document, ".plot").map((plot) => ({
      marks: all(plot, ".js-line, .point, .gl-container canvas").length,
      labels: all(plot, ".infolayer text").map((text) => text.textContent),
      last: ["x", "y"].map((key) => plot.data.at(-1)[key]).filter(Array.isArray),
      beforeLast: ["x", "y", "z"].map((key) => plot.data.at(-2)?.[key]).filter(Array.isArray),
    })),
  });
});</script>"""


def _command(scratch):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    flags = [*_FLAGS.split(), f"--user-data-dir={scratch / 'profile'}"]
    return [chromium, *flags, *["--no-sandbox"] * (os.geteuid() == 0)]


def seen_in_browser(report, scratch):
    page = scratch / "watched.html"
    text = report.read_text(encoding="utf-8").replace("<body>", f"<body>{_WATCH}", 1)
    page.write_text(text + _LOOK, encoding="utf-8")
    command = [*_command(scratch), "--dump-dom", page.as_uri()]
    done = subprocess.run(command, capture_output=True, timeout=_PATIENCE)
    found = re.search(r'<body data-seen="(.*?)">', done.stdout.decode())
    assert found, done.stderr.decode()[-2000:]
    return json.loads(html.unescape(found[1]))


class Tab:
    """One tab, driven through the DevTools protocol on a pair of pipes.

    `faults` gathers the page's errors, and `requested` every address that it asked for.
    """

    def __init__(self, scratch, size=(1200, 900)):
        theirs_in, self._out = os.pipe()
        self._in, theirs_out = os.pipe()

        def connect():  # Chromium reads descriptor 3 and writes to 4
            clear = [fcntl.fcntl(end, fcntl.F_DUPFD, 10) for end in (theirs_in, theirs_out)]
            os.dup2(clear[0], 3), os.dup2(clear[1], 4)

        self.process = subprocess.Popen(
            [*_command(scratch), "--remote-debugging-pipe", "--hide-scrollbars"],
            preexec_fn=connect, close_fds=False, start_new_session=True,
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip
        os.close(theirs_in), os.close(theirs_out)
        self.faults, self.requested = [], set()
        self._unread, self._calls, self._session = b"", 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Runtime", "Log"):
            self.call(f"{domain}.enable")
        self.call("Network.enable", maxTotalBufferSize=1, maxResourceBufferSize=1)
        self.resize(*size)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        os.close(self._in), os.close(self._out)

    def call(self, method, **parameters):
        self._calls += 1
        request = {"id": self._calls, "method": method, "params": parameters, **self._session}
        os.write(self._out, json.dumps(request).encode() + b"\0")
        while (message := self._next()).get("id") != self._calls:
            self._note(message.get("method"), message.get("params"))
        assert "error" not in message, message
        return message["result"]

    def open(self, address):
        self.call("Page.navigate", url=address)

    def value(self, script):
        """What an expression gives; None if it fails, as it may while the page loads."""
        found = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        return None if "exceptionDetails" in found else found["result"].get("value")

    def until(self, script):
        deadline = time.monotonic() + _PATIENCE
        while not (found := self.value(script)):
            assert time.monotonic() < deadline and not self.faults, (script, self.faults)
            time.sleep(0.1)
        return found

    def click(self, selector):
        """With the mouse, so it fails on whatever a user could not press."""
        box = self.until(
            f"(e => e.disabled || !e.offsetWidth ? null : e.getBoundingClientRect().toJSON())"
            f"(document.querySelector({selector!r}))"
        )
        at = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **at)

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))

    def _next(self):
        while b"\0" not in self._unread:
            assert select.select([self._in], [], [], _PATIENCE)[0], "Chromium does not answer"
            more = os.read(self._in, 1 << 20)
            assert more, "Chromium has ended"
            self._unread += more
        message, self._unread = self._unread.split(b"\0", 1)
        return json.loads(message)

    def _note(self, event, details):
        if event == "Network.requestWillBeSent":
            self.requested.add(details["request"]["url"].split("?")[0][:200])
        elif event == "Runtime.exceptionThrown":
            self.faults.append(details["exceptionDetails"])
        elif event == "Log.entryAdded" and details["entry"]["source"] == "security":
            self.faults.append(details["entry"]["text"])

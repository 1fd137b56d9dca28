"""Headless Chromium, driven over the DevTools protocol on a pipe. It awaits states, never times."""

import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress
from itertools import count

CHROMIUM = shutil.which("chromium") if os.name == "posix" else None
_FLAGS = (
    "--headless",
    "--no-sandbox",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--no-first-run",
    "--remote-debugging-pipe",
)
_PIPES_AS_3_AND_4 = 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1'
_HELPERS = """
window.until = async (holds) => {
  for (const giveUp = Date.now() + 90_000; !holds(); await new Promise(requestAnimationFrame))
    if (Date.now() > giveUp) throw new Error(`never true: ${holds}`);
};
"""
_BOKEH_HELPERS = """
// On a busy machine, the wait between pressing and moving would make a drag a long press.
Bokeh.require("core/ui_gestures").UIGestures.press_threshold = 1e9;
window.named = (name) => Bokeh.documents[0].get_model_by_name(name);
window.viewOf = (name) => Bokeh.index.get_one(named(name));
window.everything = (root = document) => [...root.querySelectorAll("*")].flatMap(
  (each) => [each, ...(each.shadowRoot ? everything(each.shadowRoot) : [])]);
window.shown = (selector) => everything().filter((each) => each.matches(selector)).map(
  (each) => each.textContent.trim());
"""


@contextmanager
def open_page(path, profile):
    """``path`` is a report, whose plots are awaited, or the address of a live map."""
    words = ["sh", "-c", _PIPES_AS_3_AND_4, "sh", CHROMIUM, *_FLAGS, f"--user-data-dir={profile}"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*words, "about:blank"], start_new_session=True, **pipes) as process:
        try:
            page = Page(process)
            page.load(path)
            yield page
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


class Page:
    def __init__(self, process):
        self._process, self._numbers, self._unread = process, count(1), b""
        self._address, self.events = {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._address = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        size = {"width": 1280, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Page.setLifecycleEventsEnabled", enabled=True)

    def load(self, path):
        is_report = not isinstance(path, str)
        loader = self.call("Page.navigate", url=path.as_uri() if is_report else path)["loaderId"]
        while not any(
            (each["loaderId"], each["name"]) == (loader, "load")
            for each in self._heard("Page.lifecycleEvent")
        ):
            self.events.append(self._receive())
        self.evaluate(_HELPERS)
        if is_report:
            self.evaluate(_BOKEH_HELPERS)
            self.until("Bokeh.documents[0]?.is_idle")

    def call(self, method, **params):
        number = next(self._numbers)
        message = {"id": number, "method": method, "params": params, **self._address}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (reply := self._receive()).get("id") != number:
            self.events.append(reply)
        assert "error" not in reply, reply
        return reply["result"]

    def evaluate(self, script):
        reply = self.call(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def until(self, condition):
        self.evaluate(f"until(() => {condition})")

    def pixel(self, plot, x, y):
        """Scroll the plot into view, and say where in the window a point of its data is."""
        return self.evaluate(f"""(async (view) => {{
            view.el.scrollIntoView({{block: "center"}});
            await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
            const box = view.canvas_view.el.getBoundingClientRect(), frame = view.frame;
            return [box.x + frame.x_scale.compute({x}), box.y + frame.y_scale.compute({y})];
        }})(viewOf("{plot}"))""")

    def hover(self, pixel):
        self._mouse("mouseMoved", pixel)

    def drag(self, start, end):
        self.hover(start)
        self._mouse("mousePressed", start, button="left", buttons=1, clickCount=1)
        for share in (0.3, 0.6, 1):
            between = [a + share * (b - a) for a, b in zip(start, end, strict=True)]
            self._mouse("mouseMoved", between, button="left", buttons=1)
        self._mouse("mouseReleased", end, button="left", clickCount=1)

    def press(self, key):
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key, code=key)

    @property
    def requests(self):
        urls = (each["request"]["url"] for each in self._heard("Network.requestWillBeSent"))
        return [url for url in urls if not url.startswith(("data:", "blob:"))]

    @property
    def complaints(self):
        """Exceptions, and errors and warnings on the console. A blocked request is one too."""
        logged = [each["entry"] for each in self._heard("Log.entryAdded")]
        printed = self._heard("Runtime.consoleAPICalled")
        return [
            *self._heard("Runtime.exceptionThrown"),
            *(each for each in logged if each["level"] in ("error", "warning")),
            *(each for each in printed if each["type"] in ("error", "warning", "assert")),
        ]

    def _heard(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def _mouse(self, kind, pixel, **buttons):
        self.call("Input.dispatchMouseEvent", type=kind, x=pixel[0], y=pixel[1], **buttons)

    def _receive(self):
        while b"\0" not in self._unread:
            more = self._process.stdout.read1()
            assert more, "Chromium has gone"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

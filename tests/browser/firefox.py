"""The system's Firefox, driven over WebDriver BiDi. Playwright drives only its own patched build."""

import itertools
import json
import re
import shutil
import subprocess
import time
from contextlib import ExitStack

from websockets.sync.client import connect

from tests.ports import free_port

PROGRAM = shutil.which("firefox-esr") or shutil.which("firefox")


def wait_for(find, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, f"Waited in vain for {what}"
        time.sleep(0.05)
    return found


class Firefox:
    """One tab. What it downloads lands in `folder`."""

    def __init__(self, folder):
        self.folder, self.numbers = folder, itertools.count(1)

    def __enter__(self):
        profile, log = self.folder / "profile", self.folder / "firefox.log"
        profile.mkdir()
        preferences = {
            "browser.download.folderList": 2,
            "browser.download.dir": str(self.folder),
            "browser.download.alwaysOpenPanel": False,
            "network.dns.disabled": True,
        }
        lines = (
            f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in preferences.items()
        )
        (profile / "user.js").write_text("\n".join(lines), "utf-8")
        command = [
            PROGRAM,
            "--headless",
            "--no-remote",
            "--profile",
            profile,
            f"--remote-debugging-port={free_port()}",
        ]
        with log.open("wb") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output)
        with ExitStack() as undo:
            undo.callback(process.wait)
            undo.callback(process.terminate)
            address = wait_for(
                lambda: re.search(r"ws://127\.0\.0\.1:\d+", log.read_text("utf-8")), "Firefox"
            )[0]
            self.connection = undo.enter_context(connect(f"{address}/session", proxy=None, max_size=None))
            self.send("session.new", capabilities={})
            self.tab = self.send("browsingContext.create", type="tab")["context"]
            self.send(
                "browsingContext.setViewport", context=self.tab, viewport={"width": 1280, "height": 720}
            )
            self.undo = undo.pop_all()
        return self

    def __exit__(self, *_):
        self.undo.close()

    def send(self, method, **params):
        number = next(self.numbers)
        self.connection.send(json.dumps({"id": number, "method": method, "params": params}))
        while (answer := json.loads(self.connection.recv(60))).get("id") != number:
            pass
        assert answer["type"] == "success", answer
        return answer["result"]

    def _run(self, script):
        answer = self.send(
            "script.evaluate", expression=script, target={"context": self.tab}, awaitPromise=True
        )
        assert answer["type"] == "success", answer
        return answer["result"]

    def _perform(self, kind, actions):
        self.send(
            "input.performActions", context=self.tab, actions=[{"type": kind, "id": kind, "actions": actions}]
        )

    def open(self, url):
        self.send("browsingContext.navigate", context=self.tab, url=url, wait="complete")

    def evaluate(self, script):
        return json.loads(self._run(f"JSON.stringify(({script}) ?? null)")["value"])

    def click(self, x, y, times=1):
        press = [{"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}]
        self._perform("pointer", [{"type": "pointerMove", "x": round(x), "y": round(y)}, *press * times])

    def type(self, text):
        self._perform("key", [{"type": kind, "value": key} for key in text for kind in ("keyDown", "keyUp")])

    def upload(self, path):
        box = self._run("document.querySelector('input[type=file]')")
        self.send(
            "input.setFiles", context=self.tab, element={"sharedId": box["sharedId"]}, files=[str(path)]
        )

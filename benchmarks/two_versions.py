"""The app as it is and as it was at the first release, running side by side."""

import importlib.util
import subprocess
import tarfile
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

from benchmarks.common import ROOT
from tests.browser import driver

RELEASE = "68bb5ba"


@dataclass
class Version:
    """A running server, with the driver that was written for its pages."""

    is_release: bool
    server: driver.Server
    browser: Browser
    app_class: type

    def open_table(self, path, target=None):
        app = self.app_class(self.browser, self.server.url, patience=180_000)
        app.go("Upload")
        app.upload(path)
        if target:
            app.choose("Target", target)
        app.sidebar.get_by_text("binned").wait_for()
        app.settle()
        return app


def _release_driver(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    spec = importlib.util.spec_from_file_location("release_driver", folder / "tests/browser/driver.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@contextmanager
def two_versions():
    """A folder for tables, the release, and the checkout."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        browser = driver.launch(stack.enter_context(sync_playwright()))
        versions = []
        for name, module in (("release", _release_driver(folder / "source")), ("checkout", driver)):
            (folder / name).mkdir()
            server = stack.enter_context(module.Server(folder / name))
            versions.append(Version(name == "release", server, browser, module.App))
        yield folder, *versions

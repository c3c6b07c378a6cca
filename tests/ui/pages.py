"""The app without a browser. Views are read from their data, and commands go straight to the inbox."""

import json
from functools import cache

from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

from tests.tables import ROOT
from woe_core.analysis.workspace import Workspace
from woe_core.storage.repository import LOCAL_OWNER, new_project_info
from woe_core.ui.shell.navigation import PAGES
from woe_core.ui.shell.session import repository
from woe_core.ui.shell.state import STATE_KEY

# Every AppTest would search all installed packages for components again.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)

TABS = [
    "Missing and unseen",
    "Statistics",
    "Merge history",
    "Merge tree",
    "Side by side",
    "Best bins",
    "Stability",
]


def app_on(analyst, page):
    """Put an analyst's project into the store, and open it."""
    info = new_project_info(LOCAL_OWNER, "Loans")
    repository().save(info, 0, analyst.history, analyst.cache.frame_if_any)
    return Pages(info.id).go(page)


class Pages:
    def __init__(self, project=None):
        self.app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        if project:
            self.app.query_params["project"] = project
        self.refusals = []
        self.run()

    def run(self, _widget=None):
        self.app.run()
        assert not self.app.exception, self.app.exception[0].stack_trace
        self.refusals = [text for _, text in self.state.inbox.refusals]
        self.remarks = [text for _, text in self.state.inbox.remarks]
        self.state.inbox.refusals.clear()
        self.state.inbox.remarks.clear()
        return self

    def go(self, page):
        self.app.switch_page(PAGES[page][0])
        return self.run()

    def widget(self, kind, label):
        return next(widget for widget in getattr(self.app, kind) if label in widget.label)

    def views(self, *kinds):
        mounted = [json.loads(element.proto.bytes) for element in self.app.get("bidi_component")]
        return [data for data in mounted if data.get("view") in kinds]

    def view(self, *kinds, label=""):
        """The first view whose label is `label`, or else holds it."""
        found = [data for data in self.views(*kinds) if label in data.get("label", "")]
        return min(found, key=lambda data: data.get("label") != label)

    def post(self, control, value):
        """Send a command without drawing the page again."""
        inbox = self.state.inbox
        command = {"number": inbox.received + 1, "control": control, "value": value, "what": "A command"}
        if undo := self.views("undo"):
            command["entriesSeen"] = undo[0]["historyLength"]
        inbox.receive({"inbox": inbox.id, "commands": [command]}, len(self.state.history.entries))
        assert inbox.wait(120)
        return self

    def send(self, control, value):
        return self.post(control, value).run()

    def click(self, label):
        if label in ("Undo", "Redo"):
            return self.send(self.view("undo")["control"], label.lower())
        if any(label in data["label"] for data in self.views("button")):
            button = self.view("button", label=label)
            assert not button.get("disabled")
            return self.send(button["control"], None)
        return self.run(self.widget("button", label).click())

    def choose(self, label, option):
        choice = self.view("choice", label=label)
        return self.send(choice["control"], choice["options"].index(option))

    def enter(self, label, value):
        field = self.view("number", "slider", "day", "choices", "ordering", label=label)
        return self.send(field["control"], value)

    def edit(self, table, rows, column, value):
        return self.send(
            self.view("table", label=table)["control"], {"rows": rows, "column": column, "value": value}
        )

    def open(self, predictor):
        return self.send(self.view("toolbar", "switch")["open"], predictor)

    def on_board(self, action, **more):
        return self.send(
            self.board["control"], {"action": action, "predictor": self.board["predictor"], **more}
        )

    def pick(self, iteration):
        return self.on_board("pick", iteration=iteration, path=self.view("path")["path"])

    def sample(self, name):
        return self.go("Start").run(self.app.button(key=name).click()).go("Collapse")

    def upload(self, content, name="table.csv"):
        content = content if isinstance(content, bytes) else content.to_csv(index=False).encode()
        return self.go("Upload").run(
            self.widget("file_uploader", "A table").set_value((name, content, "text/csv"))
        )

    def load(self, content):
        """Load a project file, and come to the page that the app chooses."""
        uploader = self.go("Start").widget("file_uploader", "A project file")
        return self.run(uploader.set_value(("loans.woe.json", content, "application/json")))

    def second_tab(self, page):
        return Pages(self.address).go(page)

    def answer_strip(self, wants_remedy=True):
        (notice,) = (notice for notice in self.view("strip")["notices"] if "control" in notice)
        return self.send(notice["control"], wants_remedy)

    @property
    def strip(self):
        return " ".join(notice["text"] for notice in self.view("strip")["notices"])

    @property
    def downloads(self):
        return [button.proto.label for button in self.app.get("download_button")]

    def tab(self, name, key="section"):
        self.app.session_state[key] = name
        return self.run()

    def said(self, kind):
        refusals = self.refusals if kind == "error" else []
        return " ".join([*refusals, *(element.value for element in getattr(self.app, kind))])

    @property
    def state(self):
        return self.app.session_state[STATE_KEY]

    @property
    def board(self):
        return self.view("board")

    @property
    def trail(self):
        return [entry.event.what for entry in self.state.history.entries]

    @property
    def address(self):
        return self.state.info.id

    @property
    def work(self):
        return Workspace(self.state.history.project, self.state.cache)

"""This module queues the commands that a browser tab has sent, and carries each out once and in order.

Streamlit sends the value of every widget with each rerun, merges reruns, and stops a script at any point. So a widget
can seem changed when it was not, and a click can vanish. Here the browser numbers each gesture and repeats it until
it is acknowledged, and a thread that Streamlit does not stop carries it out.
"""

import logging
import secrets
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from threading import Event, Lock, RLock, Thread
from typing import Any

from woe_core.errors import WoeError
from woe_core.lru_cache import LruCache

Handler = Callable[[Any], object]

_MOST_HANDLERS = 5000
_MOST_REFUSALS = 20
_LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class Command:
    """A command is one gesture of the analyst's, waiting to be carried out.

    Attributes:
        number: the browser's number for it, or a negative one if it was made on the server.
        what: its name for people.
        run: the work.
        entries_seen: how long the history was on the analyst's screen, if that is known.
        only_looks: whether it leaves every decision as it is.
        on_refusal: shows a refusal, for a command that no control in the browser sent.
    """

    number: int
    what: str
    run: Callable[[], object]
    entries_seen: int | None = None
    only_looks: bool = False
    on_refusal: Callable[[str], object] | None = None


class Inbox:
    """An inbox is one session's queue of commands.

    Args:
        context: given each command, and entered around it on the thread that runs it.
    """

    def __init__(self, context: Callable[[Command], AbstractContextManager[object]]) -> None:
        self.id = secrets.token_hex(8)
        self.received = 0
        self.applied = 0
        self.running: Command | None = None
        self.progress: tuple[int, int] | None = None
        # Each of these is a command's number and a text. A remark says that a command had nothing to change.
        self.refusals: deque[tuple[int, str]] = deque(maxlen=_MOST_REFUSALS)
        self.remarks: deque[tuple[int, str]] = deque(maxlen=_MOST_REFUSALS)
        # This lock is held while a command runs. Any other code that changes the session must take it too.
        self.changing = RLock()
        self._context = context
        self._handlers: LruCache[str, Handler] = LruCache(_MOST_HANDLERS)
        self._queue: deque[Command] = deque()
        self._queue_lock = Lock()
        self._cancelled: int | None = None
        self._idle = Event()
        self._idle.set()

    def register(self, control: str, handler: Handler) -> None:
        """Register a control's handler. It outlasts the page, since a command may come after the control has gone.

        Args:
            control: an id that changes whenever the control's meaning does.
            handler: called with the value that the browser sends.
        """
        self._handlers.put(control, handler)

    def receive(self, message: Mapping[str, Any], history_length: int) -> None:
        """Queue those of the browser's commands that are new.

        Args:
            message: the "commands" not yet acknowledged, the "inbox" they are meant for, and one to "cancel".
            history_length: the entries that the project's history has now.
        """
        if message.get("inbox") != self.id:
            return
        with self._queue_lock:
            self._cancelled = message.get("cancel")
            for sent in message["commands"]:
                if sent["number"] <= self.received:
                    continue
                self.received = sent["number"]
                # A command that was first sent to a session that has since ended may have been saved there. It is
                # safe to run only if the history has the same length as it had then.
                is_in_doubt = sent.get("historyLength", history_length) != history_length
                handler = (
                    _refuse_possible_repeat
                    if is_in_doubt
                    else self._handlers.get(sent["control"], lambda: _refuse_unknown_control)
                )
                work = partial(handler, sent["value"])
                only_looks = sent.get("onlyLooks", False)
                self._enqueue(
                    Command(sent["number"], sent["what"], work, sent.get("entriesSeen"), only_looks)
                )

    def submit(self, what: str, run: Callable[[], object], on_refusal: Callable[[str], object]) -> None:
        """Queue a command that does not come from a control, such as taking in an uploaded file.

        Args:
            what: its name for people.
            run: the work.
            on_refusal: called with the message if it is refused.
        """
        with self._queue_lock:
            # The browser cancels by number, and may remember one from an earlier session.
            self._enqueue(Command(-1 - secrets.randbits(31), what, run, on_refusal=on_refusal))

    def wait(self, seconds: float) -> bool:
        """Wait for the queue to empty, and return whether every command has been carried out.

        Args:
            seconds: how long to wait for that.
        """
        return self._idle.wait(seconds)

    def report(self, done: int, total: int) -> None:
        """Record the running command's progress, and end the command if the analyst has cancelled it.

        Args:
            done, total: how many of its steps are finished, and how many it has.
        """
        self.progress = (done, total)
        self.check_not_cancelled()

    def check_not_cancelled(self) -> None:
        """End the running command if the analyst has cancelled it."""
        if self.running and self.running.number == self._cancelled:
            raise WoeError("It was cancelled.")

    def refuse(self, message: str) -> None:
        """Tell the analyst that the running command was not carried out. It is shown beside its control.

        Args:
            message: the cause and the remedy.
        """
        assert self.running
        if self.running.on_refusal:
            self.running.on_refusal(message)
        else:
            self.refusals.append((self.running.number, message))

    def remark(self, message: str) -> None:
        """Say, beside its control, why the running command left everything as it was.

        Args:
            message: a whole sentence.
        """
        assert self.running
        self.remarks.append((self.running.number, message))

    def _enqueue(self, command: Command) -> None:
        self._queue.append(command)
        if self._idle.is_set():
            self._idle.clear()
            Thread(target=self._run_queued_commands, daemon=True).start()

    def _run_queued_commands(self) -> None:
        while True:
            with self._queue_lock:
                if not self._queue:
                    self._idle.set()
                    return
                command = self._queue.popleft()
            with self.changing, self._context(command):
                self._carry_out(command)

    def _carry_out(self, command: Command) -> None:
        self.running = command
        self.progress = None
        try:
            command.run()
        except WoeError as error:
            self.refuse(f"{command.what}: {error}")
        except Exception:
            _LOG.exception("A command failed")
            self.refuse(
                f"{command.what}: It failed through a fault in the app. The server's log has the details."
            )
        self.running = None
        self.applied = max(self.applied, command.number)


def _refuse_unknown_control(_value: object) -> None:
    raise WoeError("It was not saved, because the page had changed. Do it again.")


def _refuse_possible_repeat(_value: object) -> None:
    raise WoeError(
        "The connection was lost before this was confirmed. Look in History, and do it again if it is not there."
    )

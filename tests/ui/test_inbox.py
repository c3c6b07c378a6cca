from contextlib import nullcontext
from threading import Event

import pytest

from woe_core.errors import WoeError
from woe_core.ui.shell.inbox import Inbox


@pytest.fixture
def inbox():
    inbox = Inbox(nullcontext)
    inbox.done = []
    inbox.register("add", inbox.done.append)
    return inbox


def command(number, control="add", **more):
    return {"number": number, "control": control, "value": number, "what": f"Command {number}", **more}


def deliver(inbox, *commands, history_length=0, **more):
    inbox.receive({"inbox": inbox.id, "commands": commands, **more}, history_length)
    assert inbox.wait(10)
    return [text for _, text in inbox.refusals]


def test_repeated_and_late_messages_are_carried_out_once_and_in_order(inbox):
    for numbers in ([1], [1, 2, 3], [1, 2], [2, 3, 4], [1]):
        deliver(inbox, *map(command, numbers))
    assert (inbox.done, inbox.applied) == ([1, 2, 3, 4], 4)


def test_a_message_for_another_session_is_ignored(inbox):
    inbox.receive({"inbox": "another", "commands": [command(1)]}, 0)
    assert inbox.wait(10)
    assert (inbox.done, inbox.received) == ([], 0)


def test_a_command_from_before_a_restart_runs_only_if_nothing_was_saved_since(inbox):
    refusals = deliver(inbox, command(1, historyLength=4), command(2, historyLength=5), history_length=5)
    assert inbox.done == [2]
    assert [text.startswith("Command 1: The connection was lost") for text in refusals] == [True]


def test_a_failure_is_told_and_later_commands_still_run(inbox):
    def refuse(_):
        raise WoeError("Too few rows.")

    inbox.register("refuse", refuse)
    inbox.register("break", lambda _: 1 / 0)
    refusals = deliver(inbox, command(1, "refuse"), command(2, "break"), command(3, "unknown"), command(4))
    assert inbox.done == [4]
    for text, cause in zip(refusals, ["Too few rows", "fault in the app", "page had changed"], strict=True):
        assert cause in text


def test_a_running_command_can_be_cancelled(inbox):
    started, go_on = Event(), Event()

    def slow(_):
        started.set()
        go_on.wait(10)
        inbox.report(1, 2)
        inbox.done.append("finished")

    inbox.register("slow", slow)
    inbox.receive({"inbox": inbox.id, "commands": [command(1, "slow"), command(2)]}, 0)
    assert started.wait(10)
    inbox.receive({"inbox": inbox.id, "commands": [], "cancel": 1}, 0)
    go_on.set()
    assert deliver(inbox, cancel=1) == ["Command 1: It was cancelled."]
    assert inbox.done == [2]

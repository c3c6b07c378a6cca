"""This module holds the messages that the server leaves for a page, and decides when they end.

A message ends once it has been shown and the analyst has moved on: to another command, page or project. The refusal
of a control's command takes another way, and ends by the same rule: see browser/saving/refusals.js.
"""

from dataclasses import dataclass
from typing import Literal

MessageKind = Literal["success", "info", "error"]

# Every page has these two places: above its heading, and in the strip that stays at the top of the window.
TOP = "top"
STRIP = "strip"


@dataclass
class Message:
    """A message is a text that waits until its place on a page is drawn.

    `page` is the one page that has that place, or None if every page has it.
    """

    kind: MessageKind
    text: str
    page: str | None = None
    was_shown: bool = False


class Messages:
    """This holds one session's messages, at most one in each place."""

    def __init__(self) -> None:
        self.page = ""
        self._by_place: dict[str, Message] = {}

    def leave(self, place: str, message: Message) -> None:
        """Leave a message in a place, replacing any that is there.

        Args:
            place: the name under which a page shows it.
            message: what to show.
        """
        self._by_place[place] = message

    def show(self, place: str) -> Message | None:
        """Return the message of a place, and count it as shown.

        Args:
            place: the name that `leave` was given.
        """
        if message := self._by_place.get(place):
            message.was_shown = True
        return message

    def end_shown(self) -> None:
        """Remove the messages that the analyst has already been shown."""
        for place, message in list(self._by_place.items()):
            if message.was_shown:
                self._by_place.pop(place, None)

    def turn_to(self, page: str) -> None:
        """Record which page is being drawn. A message still waiting for another page moves to the top of this one.

        Args:
            page: its title.
        """
        if page != self.page:
            self.page = page
            self.end_shown()
        for place, message in list(self._by_place.items()):
            if message.page not in (None, page):
                self._by_place.pop(place, None)
                self._by_place[TOP] = Message(message.kind, message.text)

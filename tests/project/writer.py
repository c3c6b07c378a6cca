"""For each line of input: fork a writer, and kill it that many seconds after its first change."""

import os
import signal
import sys
import time
from dataclasses import replace
from itertools import count
from pathlib import Path

import pandas as pd

from woe_core.analysis.cache import Shelf
from woe_core.project.history import History
from woe_core.storage.repository import Library


def write_for_ever(library, id, history, started):
    card, shelf = library.card(id), Shelf()
    for number in count():
        name = f"{os.getpid()}-{number}"
        source = history.project.source if number % 4 else shelf.put(name, pd.DataFrame({"x": [name]}))
        moved = history.do(name, replace(history.project, dropped=(name,), source=source))
        library.save(card, len(history.entries), moved, shelf.frame_if_any)
        assert not library.trouble(id)
        os.write(1, f"{name}\n".encode())
        os.write(started, b".")
        history = moved


if __name__ == "__main__":
    library, history = Library(Path(sys.argv[1])), History()
    for line in sys.stdin:
        history = library.caught_up(sys.argv[2], history)
        waiting, started = os.pipe()
        if not (child := os.fork()):
            write_for_ever(library, sys.argv[2], history, started)
        os.close(started)
        os.read(waiting, 1)
        time.sleep(float(line))
        os.kill(child, signal.SIGKILL)
        os.write(1, f"ended by {os.WTERMSIG(os.waitpid(child, 0)[1])}\n".encode())
        os.close(waiting)

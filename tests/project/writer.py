"""For each line of input: fork a writer, and kill it that many seconds after its first change."""

import os
import signal
import sys
import time
from itertools import count
from pathlib import Path

import pandas as pd

from woe_core.analysis.cache import ResultCache
from woe_core.project.history import History
from woe_core.storage.repository import ProjectRepository


def write_for_ever(repository, id, history, started):
    info, cache = repository.info(id), ResultCache()
    for number in count():
        name = f"{os.getpid()}-{number}"
        source = history.project.rows.source if number % 4 else cache.put(name, pd.DataFrame({"x": [name]}))
        moved = history.do(name, history.project.changed(dropped=(name,), source=source))
        repository.save(info, len(history.entries), moved, cache.frame_if_any)
        assert not repository.trouble(id)
        os.write(1, f"{name}\n".encode())
        os.write(started, b".")
        history = moved


if __name__ == "__main__":
    repository, history = ProjectRepository(Path(sys.argv[1])), History()
    for line in sys.stdin:
        history = repository.caught_up(sys.argv[2], history)
        waiting, started = os.pipe()
        if not (child := os.fork()):
            write_for_ever(repository, sys.argv[2], history, started)
        os.close(started)
        os.read(waiting, 1)
        time.sleep(float(line))
        os.kill(child, signal.SIGKILL)
        os.write(1, f"ended by {os.WTERMSIG(os.waitpid(child, 0)[1])}\n".encode())
        os.close(waiting)

"""Ten analysts at once, each on 100,000 rows of their own: errors, mixing, click times and the server's memory."""

import statistics
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

from benchmarks.click_speed import click_seconds
from benchmarks.common import announce, log_normal_table
from tests.browser.driver import App, Server, launch
from tests.browser.proxy import Proxy
from woe_core.project.history import History
from woe_core.storage.repository import ProjectRepository

ANALYSTS, ROWS, SECONDS_TO_LOOK = 10, 100_000, 2
PATIENCE = 300_000


def clicks(app, iterations):
    """For each click, the seconds until it is drawn, and until it is saved."""
    seconds = []
    for iteration in iterations:
        time.sleep(SECONDS_TO_LOOK)
        start = time.perf_counter()
        drawn = click_seconds(app, iteration)
        expect(app.sidebar).to_contain_text(f"Saved · Last: Pick iteration {iteration} of")
        seconds.append((drawn, time.perf_counter() - start))
        app.settle()
    return seconds


def iterations_of(number):
    return [2 + (number + 3 * click) % 17 for click in range(8)]


def analyst(number, url, folder, together, cpu_seconds):
    with sync_playwright() as playwright, ExitStack() as stack:
        stack.callback(together.abort)
        log_normal_table(ROWS + number, 10, seed=number).to_parquet(path := folder / f"book{number}.parquet")
        app = App(launch(playwright), f"{url}/upload", patience=PATIENCE)
        app.upload(path)
        app.sidebar.get_by_text("binned").wait_for()
        app.go("Collapse")
        together.wait()
        alone = clicks(app, [10, 12, 14, 11, 13]) if number == 0 else []
        together.wait()
        before = cpu_seconds()
        seconds = clicks(app, iterations_of(number))
        expect(app.sidebar).to_contain_text(f"{ROWS + number:,} rows")
        together.wait()
        stack.pop_all()
        return alone, seconds, cpu_seconds() - before


def check_store(folder):
    repository = ProjectRepository(folder / "home" / "projects")
    for number in range(ANALYSTS):
        (info,) = repository.projects(f"proxy:user{number}")[0]
        entries = repository.caught_up(info.id, History()).entries
        picks = [pick for entry in entries[-8:] for pick in entry.project.bins.picks.values()]
        assert [pick.iteration for pick in picks] == iterations_of(number)
        assert {pick.binning.counts.sum() for pick in picks} == {ROWS + number}
        assert {entry.event.who for entry in entries} == {f"user{number}"}


if __name__ == "__main__":
    announce()
    expect.set_options(timeout=PATIENCE)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        server = stack.enter_context(
            Server(folder, STREAMLIT_SERVER_TRUSTED_USER_HEADERS='{"X-Forwarded-User": "user"}')
        )
        process, together, memory = psutil.Process(server.process.pid), threading.Barrier(ANALYSTS), []
        urls = [stack.enter_context(Proxy(server.port, f"user{n}")).url for n in range(ANALYSTS)]
        with ThreadPoolExecutor(ANALYSTS) as pool:
            jobs = [
                pool.submit(analyst, number, url, folder, together, lambda: sum(process.cpu_times()[:2]))
                for number, url in enumerate(urls)
            ]
            while not all(job.done() for job in jobs):
                memory.append(process.memory_info().rss / 1e6)
                time.sleep(0.2)
        results = [job.result() for job in jobs]
        check_store(folder)
        assert "Traceback" not in (folder / "server.log").read_text()
    at_once = [click for _, analyst_clicks, _ in results for click in analyst_clicks]
    print("No error or mixing.")
    for place, state in enumerate(("drawn", "saved")):
        alone = statistics.median(click[place] for click in results[0][0])
        seconds = [click[place] for click in at_once]
        median = statistics.median(seconds)
        print(
            f"A click is {state} after {alone:.2f} s alone, {median:.2f} s at once, and {max(seconds):.2f} s at worst"
        )
    print(f"The server's processor time for a click: {results[0][2] / len(at_once):.2f} s")
    print(f"The server's peak memory: {max(memory):,.0f} MB")

"""From a click on the Collapse page to the painted bins, on 1,000 and on 1,000,000 rows, against the first release."""

import statistics

from benchmarks.common import announce, log_normal_table
from benchmarks.two_versions import RELEASE, two_versions

# Twenty classes and a missing bin, less one for each merge.
BINS_AT_FIRST = 21

# The clock starts when the pointer arrives, so the preview gets no head start. It stops after the frame is painted.
START_CLOCK = """([isRedrawn, iteration, bins, start]) => {
    const isDone = () => new Function('iteration', 'bins', `return ${isRedrawn}`)(iteration, bins);
    window.clock = new Promise((resolve) => addEventListener(start, ({ timeStamp }) => {
        const stop = () => resolve((performance.now() - timeStamp) / 1000);
        const look = () => (isDone() ? setTimeout(stop) : requestAnimationFrame(look));
        requestAnimationFrame(look);
    }, { once: true, capture: true }));
}"""
REDRAWN = """document.querySelector('[aria-label=Iteration]').valueAsNumber === iteration
    && document.querySelector('table[aria-label=Bins]').tBodies[0].rows.length === bins"""
REDRAWN_IN_RELEASE = """document.querySelector('[data-test-script-state=notRunning]')
    && document.querySelectorAll('[data-testid=stVegaLiteChart] .mark-rect path').length === bins"""


def click_seconds(app, iteration):
    """Seconds until a clicked iteration is on the screen."""
    spot = app.dot(iteration - 1)
    app.page.evaluate(START_CLOCK, [REDRAWN, iteration, BINS_AT_FIRST + 1 - iteration, "pointermove"])
    app.page.mouse.click(*spot)
    return app.page.evaluate("window.clock")


def release_click_seconds(app, iteration):
    # Plotly takes a click only after a hover, which is not counted.
    app.page.mouse.move(*app.bar(iteration - 1))
    app.page.wait_for_timeout(200)
    app.page.evaluate(
        START_CLOCK, [REDRAWN_IN_RELEASE, iteration, BINS_AT_FIRST + 1 - iteration, "pointerdown"]
    )
    app.page.mouse.down()
    app.page.mouse.up()
    return app.page.evaluate("window.clock")


def median_click(version, path):
    app = version.open_table(path)
    app.choose("Holdout", "A random share")
    app.go("Collapse")
    app.choose("Predictor", "x4")
    click = release_click_seconds if version.is_release else click_seconds
    seconds = []
    for iteration in [*range(2, 19), *range(2, 19)]:
        seconds.append(click(app, iteration))
        app.settle()
    app.context.close()
    return statistics.median(seconds)


if __name__ == "__main__":
    announce()
    with two_versions() as (folder, release, checkout):
        for rows in (1000, 1_000_000):
            path = folder / f"{rows}.parquet"
            log_normal_table(rows, columns=5).to_parquet(path)
            before, now = median_click(release, path), median_click(checkout, path)
            print(
                f"{rows:,} rows: {now * 1000:.0f} ms, {before / now:.0f} times as fast as {RELEASE} ({before:.2f} s)"
            )

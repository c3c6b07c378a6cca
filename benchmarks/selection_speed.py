"""Run the selection, in the app, on lendingclub.csv.gz with a holdout and drafted bins, against the first release."""

from benchmarks.common import REFERENCE_DATA, announce
from benchmarks.page_speed import cost
from benchmarks.two_versions import RELEASE, two_versions


def selection_cost(version):
    app = version.open_table(REFERENCE_DATA / "lendingclub.csv.gz", "loan_status")
    app.choose("Holdout", "A random share")
    app.go("Review")
    # Both then select among the same kind of bins.
    if not version.is_release:
        app.main.get_by_text("Shape and limits for Bin all").click()
        app.choose("Preset", "Plain: the highest figure")
    app.click("Bin all")
    app.go("Model")
    return cost(version, lambda: app.click("Run the selection"))


if __name__ == "__main__":
    announce()
    with two_versions() as (_, *versions):
        before, now = map(selection_cost, versions)
    for place, measure in ((0, "Server's processor"), (2, "Wait")):
        ratio = before[place] / now[place]
        print(
            f"{measure}: {now[place]:.1f} s, {ratio:.1f} times as fast as {RELEASE} ({before[place]:.1f} s)"
        )

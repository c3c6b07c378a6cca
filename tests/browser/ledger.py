"""A naive account of what an analyst meant. Bins are sets of a predictor's values, of which there are few."""

import woe_core as woe


def groups_of(binning, frame):
    """Return the values in each bin, the lowest first."""
    name = binning.predictor
    numbers = binning.transform(frame, bins=True)[f"{name}_bin"]
    return sorted(sorted(set(values)) for _, values in frame[name].groupby(numbers))


class Ledger:
    """It starts after Bin all. `trail` has each line's action, its first words, and the settings that it changed."""

    def __init__(self, frame, target):
        self.frame, self.data = frame, woe.Dataset(frame, target)
        self.trail, self.undone = [], []
        drafts = {
            ("bins", binning.predictor): (groups_of(binning, frame), "draft")
            for binning in woe.autobin(self.data, preset="scorecard")
        }
        self.done = [("", {"alpha": 0.05, "keeps noise": True} | drafts)]

    @property
    def now(self):
        return self.done[-1][1]

    def _enter(self, action, what, before):
        changed = {key for key in before | self.now if before.get(key) != self.now.get(key)}
        self.trail.append((action, what, changed))

    def decide(self, what, changes):
        if (before := self.now) | changes != before:
            self.done.append((what, before | changes))
            self.undone.clear()
            self._enter("do", what, before)

    def undo(self):
        self.undone.append(self.done.pop())
        self._enter("undo", *self.undone[-1])

    def redo(self):
        before = self.now
        self.done.append(self.undone.pop())
        self._enter("redo", self.done[-1][0], before)

    def has_changed(self, key, since):
        return any(key in changed for _, _, changed in self.trail[since:])

    def groups(self, name):
        return self.now["bins", name][0]

    def _accepted(self, name):
        groups, origin = self.now["bins", name]
        return {("bins", name): (groups, "best" if origin == "draft" else origin)}

    def accept(self, name):
        self.decide(f"Accept the bins of {name}", self._accepted(name))

    def note(self, name, text):
        self.decide(f"Write a note on the bins of {name}", self._accepted(name) | {("note", name): text})

    def pick(self, name, iteration):
        groups = groups_of(woe.collapse(self.data, name).at(iteration), self.frame)
        self.decide(f"Pick iteration {iteration} of {name}", {("bins", name): (groups, iteration)})

    def merge(self, name, place):
        groups = self.groups(name)
        merged = [*groups[:place], groups[place] + groups[place + 1], *groups[place + 2 :]]
        self.decide(f"Merge bins {place + 1}, {place + 2} of {name}", {("bins", name): (merged, "edited")})

    def type_cuts(self, name, cuts):
        by_place = {}
        for value in sorted(set(self.frame[name])):
            by_place.setdefault(sum(value >= cut for cut in cuts), []).append(value)
        self.decide(f"Type the cuts of {name}", {("bins", name): (list(by_place.values()), cuts)})

"""A naive account of what gestures should do. Bins are sets of a predictor's values, of which there are few."""

from math import inf

import woe_core as woe


def groups_of(binning, frame):
    name = binning.predictor
    numbers = binning.transform(frame, bins=True)[f"{name}_bin"]
    return frozenset(frozenset(values) for _, values in frame[name].groupby(numbers))


class Ledger:
    """It starts after Bin all. `trail` has the action and the first words of each line of the audit trail."""

    def __init__(self, frame, target):
        self.frame, self.data = frame, woe.Dataset(frame, target)
        self.trail, self.refused, self.undone = [], 0, []
        names = self.data.predictors
        start = {"alpha": 0.05, "role": "numeric"} | {("keep", name): True for name in names}
        drafts = {
            ("bins", binning.predictor): (groups_of(binning, frame), "draft")
            for binning in woe.autobin(self.data, preset="scorecard")
        }
        self.done = [("", start), ("Draft the bins", start | drafts)]

    @property
    def now(self):
        return self.done[-1][1]

    def enter(self, gesture):
        getattr(self, f"_{gesture['kind']}")(gesture.get("predictor"), gesture)

    def _decide(self, what, changes):
        if self.now | changes != self.now:
            self.done.append((what, self.now | changes))
            self.undone.clear()
            self.trail.append(("do", what))

    def _undo(self, *_):
        if len(self.done) > 1:
            self.undone.append(self.done.pop())
            self.trail.append(("undo", self.undone[-1][0]))

    def _redo(self, *_):
        if self.undone:
            self.done.append(self.undone.pop())
            self.trail.append(("redo", self.done[-1][0]))

    def is_predictor(self, name):
        return self.now["keep", name] and (name != "spare" or self.now["role"] == "numeric")

    def _on_board(self, what, name, changes):
        if self.is_predictor(name):
            self._decide(what, changes)
        else:
            self.refused += 1

    def _iteration(self, name, iteration):
        return groups_of(woe.collapse(self.data, name).at(iteration), self.frame), iteration

    def bins(self, name):
        return self.now.get(("bins", name)) or self._iteration(name, woe.collapse(self.data, name).suggested)

    def _confirmed(self, name):
        groups, origin = self.bins(name)
        return {("bins", name): (groups, "best" if origin == "draft" else origin)}

    def _pick(self, name, gesture):
        iteration = gesture["iteration"]
        changes = {("bins", name): self._iteration(name, iteration)}
        self._on_board(f"Pick iteration {iteration} of {name}", name, changes)

    def _accept(self, name, _):
        self._on_board(f"Accept the bins of {name}", name, self._confirmed(name))

    def _note(self, name, gesture):
        changes = self._confirmed(name) | {("note", name): gesture["value"]}
        self._on_board(f"Write a note on the bins of {name}", name, changes)

    def _merge(self, name, gesture):
        if cuts := gesture.get("cuts"):
            low, cut, high = [-inf, *cuts, inf][gesture["place"] - 1 :][:3]
            values = set(self.frame[name])
            seen = [{v for v in values if low <= v < cut}, {v for v in values if cut <= v < high}]
        else:
            seen = [set(levels) for levels in gesture["levels"]]
        groups = self.bins(name)[0]
        holders = [next((group for group in groups if values <= group), None) for values in seen]
        if None in holders or not self.is_predictor(name):
            self.refused += 1
        elif holders[0] != holders[1]:
            merged = groups - set(holders) | {holders[0] | holders[1]}
            self._decide(f"Merge bins * of {name}", {("bins", name): (merged, "edited")})

    def _keep(self, name, gesture):
        self._decide(f"{'Keep' if gesture['value'] else 'Drop'} '{name}'", {("keep", name): gesture["value"]})

    def _role(self, _, gesture):
        self._decide("Change the role of spare", {"role": gesture["value"]})

    def _alpha(self, _, gesture):
        self._decide("Change the settings of the transforms", {"alpha": gesture["value"]})

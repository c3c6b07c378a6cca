"""The modules and classes that have moved since a release, kept loadable under their old names.

A pickle names the module of each class that it holds. When a module moves or is renamed, add it to `MOVED`, and point
any line that led to it at its new place. When a class is renamed or moves alone, add it to `MOVED_CLASSES`.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PREFIX = "woe_core."

# Each module's name in an earlier release and its name today, both within the package.
MOVED = {
    "analysis.card_decisions": "decisions.card_decisions",
    "analysis.carding": "analysis.card_results",
    "analysis.decisions": "decisions.bin_decisions",
    "analysis.described": "transfer.described",
    "analysis.extracts": "transfer.extracts",
    "analysis.from_python": "transfer.from_python",
    "analysis.guesses": "decisions.guesses",
    "analysis.kept_models": "decisions.kept_models",
    "analysis.master_scales": "decisions.master_scales",
    "analysis.model_decisions": "decisions.model_decisions",
    "analysis.preparing": "decisions.preparing",
    "analysis.prices": "decisions.prices",
    "analysis.refit": "transfer.refit",
    "analysis.reject_decisions": "decisions.reject_decisions",
    "analysis.repeating": "evidence.repeating",
    "analysis.results": "evidence.results",
    "analysis.term_decisions": "decisions.term_decisions",
    "analysis.validating": "evidence.validating",
    "analysis.validation_decisions": "evidence.validation_decisions",
    "binning.bin_constraints": "binning.search.bin_constraints",
    "binning.bin_search": "binning.search.bin_search",
    "binning.bins": "binning.convention",
    "binning.collapse": "binning.search.collapse",
    "binning.duplicates": "binning.checks.duplicates",
    "binning.frontier": "binning.search.frontier",
    "binning.initial_bins": "binning.search.initial_bins",
    "binning.optimal": "binning.search.optimal",
    "binning.path": "binning.search.path",
    "binning.redundancy": "binning.checks.redundancy",
    "binning.screening": "binning.checks.screening",
    "binning.stability": "binning.checks.stability",
    "data.cells": "data.lookup.cells",
    "data.counter": "data.engines.interface",
    "data.counting": "data.engines.frame_counter",
    "data.describing": "data.rows.describing",
    "data.engines.counter": "data.engines.engine_counter",
    "data.exclusions": "data.rows.exclusions",
    "data.good_bad": "data.rows.good_bad",
    "data.holdout": "data.rows.holdout",
    "data.identifiers": "data.columns.identifiers",
    "data.input_checks": "data.lookup.input_checks",
    "data.interval_search": "data.lookup.interval_search",
    "data.level_order": "data.columns.level_order",
    "data.notes": "data.columns.notes",
    "data.records": "data.lookup.records",
    "data.rejects": "rejects.applications",
    "data.roles": "data.columns.roles",
    "data.scoring_input": "data.lookup.scoring_input",
    "data.special_codes": "data.columns.special_codes",
    "data.stated_types": "data.columns.stated_types",
    "data.target": "data.rows.target",
    "data.weighting": "data.rows.weighting",
    "files.column_types": "files.cells.column_types",
    "files.columns": "files.cells.columns",
    "files.decimal_mark": "files.cells.decimal_mark",
    "files.delimited": "files.text.delimited",
    "files.encoding": "files.text.encoding",
    "files.header": "files.text.header",
    "files.layout": "files.text.layout",
    "files.numerals": "values.numerals",
    "files.other_rows": "files.text.other_rows",
    "files.pieces": "files.text.pieces",
    "files.profile": "files.cells.profile",
    "files.text_column": "files.cells.text_column",
    "files.text_table": "files.text.text_table",
    "models.batch": "fitting.batch",
    "models.bounded": "fitting.bounded",
    "models.class_logits": "transforms.class_logits",
    "models.comparisons": "fitting.comparisons",
    "models.constrained": "fitting.constrained",
    "models.contenders": "selection.contenders",
    "models.degrees": "selection.degrees",
    "models.design": "fitting.design",
    "models.entry_bounds": "selection.entry_bounds",
    "models.card": "models.model_points",
    "models.estimate": "fitting.estimate",
    "models.links": "stats.likelihoods",
    "models.fitting": "fitting.maximum_likelihood",
    "models.folds": "fitting.folds",
    "models.fp_search": "transforms.fp_search",
    "models.fsaa": "selection.fsaa",
    "models.fsp": "transforms.fsp",
    "models.fsp_result": "transforms.fsp_result",
    "models.guard": "fitting.guard",
    "models.inference": "rejects.pooling",
    "models.joint": "fitting.joint",
    "models.joint_interactions": "fitting.joint_interactions",
    "models.joint_points": "fitting.joint_points",
    "models.mfp": "transforms.mfp",
    "models.newton": "fitting.newton",
    "models.restrictions": "selection.restrictions",
    "models.score_test": "fitting.added_dummies",
    "models.selector": "selection.selector",
    "models.spike": "transforms.spike",
    "models.steps": "selection.steps",
    "models.transforms": "transforms.comparing",
    "models.trials": "selection.trials",
    "stats.boosting": "stats.scoring.boosting",
    "stats.calibration": "stats.scoring.calibration",
    "stats.cross_validation": "stats.grouping.cross_validation",
    "stats.cut_offs": "stats.scoring.cut_offs",
    "stats.delong": "stats.scoring.delong",
    "stats.inference": "stats.scoring.inference",
    "stats.marginal": "stats.scoring.marginal",
    "stats.merge_tree": "stats.grouping.merge_tree",
    "stats.merging": "stats.grouping.merging",
    "stats.partitions": "stats.grouping.partitions",
    "stats.scores": "stats.scoring.scores",
    "stats.segments": "stats.grouping.segments",
    "stats.splitting": "stats.grouping.splitting",
    "stats.subsets": "stats.grouping.subsets",
    "stats.thin": "stats.grouping.thin",
    "validation.monitoring.drift": "drift.figures",
    "validation.monitoring.layout": "drift.layout",
    "validation.monitoring.lights": "drift.lights",
    "validation.monitoring.periods": "drift.periods",
    "validation.monitoring.result": "drift.result",
    "validation.monitoring.tally": "drift.tally",
    "validation.rejects": "rejects.inference",
}
# The classes that have been renamed or have left their module, by their old module and name.
MOVED_CLASSES = {
    "binning.collapse.CollapsePath": "binning.search.path.CollapsePath",
    "binning.collapse.Guide": "binning.search.path.Guide",
    "binning.optimal.Goal": "binning.search.bin_constraints.BinConstraints",
    "binning.start.Preparation": "binning.search.initial_bins.Preparation",
    "binning.start.Start": "binning.search.initial_bins.InitialBins",
    "data.memo.Memo": "lru_cache.LruCache",
    "models.degrees.Working": "selection.degrees.DfAdjustment",
    "models.fsaa.Move": "selection.steps.Move",
    "models.fsaa.Plan": "selection.steps.Plan",
    "models.fsaa.Record": "selection.steps.SelectionLog",
    "models.fsp.Transform": "transforms.fsp_result.Transform",
    "project.project.Basis": "project.row_settings.TrainingKey",
    "project.project.Holdout": "project.row_settings.Holdout",
    "project.project.Location": "project.row_settings.Location",
    "project.project.ModelRun": "project.model_settings.ModelRun",
    "project.project.Pick": "project.predictor_settings.Pick",
    "project.project.Sampling": "project.row_settings.Sampling",
    "project.project.Scaling": "project.card_settings.Scaling",
    "project.project.Settings": "project.predictor_settings.Settings",
    "project.project.Source": "project.row_settings.TableSource",
    "project.project.TransformSettings": "project.model_settings.TransformSettings",
    "project.results.Table": "project.results.StoredTable",
}
_OLD_MODULES = {*MOVED, *(name.rpartition(".")[0] for name in MOVED_CLASSES)}
# This package is gone altogether. Python loads it on its way to a module that it held.
_GONE_PACKAGE = "validation.monitoring"


def _look_up(old_module: str, name: str) -> object:
    """Return what an earlier release had under a name, from wherever it is today."""
    if new_name := MOVED_CLASSES.get(f"{old_module}.{name}"):
        module, _, name = new_name.rpartition(".")
    elif (module := MOVED.get(old_module, "")) == "":
        raise AttributeError(f"module {_PREFIX + old_module!r} has no attribute {name!r}")
    return getattr(import_module(_PREFIX + module), name)


def _pass_look_ups_on(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_look_up, module.__name__.removeprefix(_PREFIX))


class _OldModuleFinder(MetaPathFinder, Loader):
    """This import hook answers an old name with an empty module, which passes every look-up on."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        old_name = name.removeprefix(_PREFIX)
        if not name.startswith(_PREFIX) or old_name not in {*_OLD_MODULES, _GONE_PACKAGE}:
            return None
        return ModuleSpec(name, self, is_package=old_name == _GONE_PACKAGE)

    def exec_module(self, module: ModuleType) -> None:
        _pass_look_ups_on(module)


def keep_old_names_loadable() -> None:
    """Install the import hook, once the package is loaded. It is asked last, so it hides no module that exists."""
    sys.meta_path.append(_OldModuleFinder())
    for old_name in _OLD_MODULES:
        # A module that still exists may have lost a class.
        if module := sys.modules.get(_PREFIX + old_name):
            _pass_look_ups_on(module)

"""Screen, bin and weight-of-evidence code predictors. Public are the names here, with the members in docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from woe_core.binning.binning import Binning
from woe_core.binning.checks.redundancy import redundancy
from woe_core.binning.checks.screening import screen
from woe_core.binning.checks.stability import stability
from woe_core.binning.interactions import interact
from woe_core.binning.manual import manual
from woe_core.binning.search.collapse import collapse
from woe_core.binning.search.optimal import autobin, optimal
from woe_core.data.dataset import Dataset
from woe_core.errors import WoeError, WoeWarning
from woe_core.export.mapping import write_mapping
from woe_core.export.mapping_reader import read_mapping
from woe_core.export.projects import write_project
from woe_core.export.spark import transform_spark
from woe_core.files.reading import read_table
from woe_core.fitting.comparisons import slope_tests
from woe_core.fitting.estimate import fit
from woe_core.fitting.joint import fit_jointly
from woe_core.launch import open_app
from woe_core.models.scorecard import Scorecard
from woe_core.models.terms import Dummies
from woe_core.monitoring.monitor import monitor
from woe_core.moved_modules import keep_old_names_loadable
from woe_core.project.project import Project
from woe_core.rejects.inference import infer_rejects
from woe_core.selection.fsaa import fsaa
from woe_core.storage.project_file import read_project
from woe_core.transfer.from_python import make_project
from woe_core.transforms.fsp import fsp
from woe_core.transforms.mfp import mfp
from woe_core.validation.comparison import adverse_impact, compare_scores
from woe_core.validation.contributions import contributions
from woe_core.validation.cross_validate import cross_validate
from woe_core.validation.scores import score_bands
from woe_core.validation.validate import validate
from woe_core.version import __version__ as __version__

if TYPE_CHECKING:
    from woe_core.classifier import WoeClassifier as WoeClassifier
    from woe_core.encoder import WoeEncoder as WoeEncoder

keep_old_names_loadable()

_ESTIMATORS = {"WoeClassifier": "classifier", "WoeEncoder": "encoder"}

# Without the estimators, so that `import *` works where scikit-learn is not installed.
__all__ = [
    "Binning",
    "Dataset",
    "Dummies",
    "Project",
    "Scorecard",
    "WoeError",
    "WoeWarning",
    "adverse_impact",
    "autobin",
    "collapse",
    "compare_scores",
    "contributions",
    "cross_validate",
    "fit",
    "fit_jointly",
    "fsaa",
    "fsp",
    "infer_rejects",
    "interact",
    "make_project",
    "manual",
    "mfp",
    "monitor",
    "open_app",
    "optimal",
    "read_mapping",
    "read_project",
    "read_table",
    "redundancy",
    "score_bands",
    "screen",
    "slope_tests",
    "stability",
    "transform_spark",
    "validate",
    "write_mapping",
    "write_project",
]


def __getattr__(name: str) -> Any:
    if name not in _ESTIMATORS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(import_module(f"{__name__}.{_ESTIMATORS[name]}"), name)
    except ModuleNotFoundError as error:
        raise WoeError(f"{name} needs scikit-learn ({error}). Install woe-workbench[sklearn].") from None


def __dir__() -> list[str]:
    return [*__all__, *_ESTIMATORS, "__version__"]

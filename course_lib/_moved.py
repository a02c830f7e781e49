"""Where the names of earlier editions now live. A student can skip this file.

An old name imports nothing until it is used, and then gives the same object as the new name.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_LOCATOR, _LESSONS = "eqcourse.locator", "eqcourse.lessons"
_FIGURES, _FIRST_EDITION = f"{_LESSONS}.figures", f"{_LESSONS}._first_edition"

# Modules that moved whole, with everything inside them: old package, new package, and their names.
_MOVES = [
    ("course_lib", "eqcourse", "commands"),
    ("course_lib", "eqcourse.commands", "cli"),
    ("course_lib", "eqcourse.teach", "homework"),
    ("course_lib", _LESSONS, "checks datasets explorers project"),
    ("course_lib", _LOCATOR, "files layered picking"),
    ("course_lib.solvers", _LOCATOR, "pairs search"),
    ("course_lib.plots", _FIGURES, "circles geiger globe joint layers relocation report search"),
    ("course_lib.plots", _FIGURES, "uncertainty waveforms"),
    ("course_lib.plots", _FIGURES, "_breeding _ellipses _fireball _place _rhine _svd"),
    ("course_lib.plots", _FIRST_EDITION, "svd"),
    (f"{_LESSONS}.checks", f"{_FIRST_EDITION}.checks", " ".join(f"lesson0{n}" for n in range(10))),
]
MODULES = {f"{old}.{name}": f"{new}.{name}" for old, new, names in _MOVES for name in names.split()}

# Names that have left a module: the module that had them, the one that has them, and the names.
NAMES = [
    ("course_lib", f"{_LOCATOR}.geiger", "geiger geiger_many"),
    ("course_lib", f"{_LOCATOR}.layered", "LayeredModel"),
    ("course_lib.earth", f"{_LOCATOR}.ak135", "ak135 travel_time_curve"),
    ("course_lib.uncertainty", f"{_LOCATOR}.network_errors", "ErrorMap expected_error"),
    *(
        (f"course_lib.solvers.{module}", f"{_LOCATOR}.{module}", names)
        for module, names in {
            "circles": "Pairs WadatiLine chords pairs wadati",
            "distant": "DistantLocation locate_distant",
            "double_difference": "DifferentialTimes Links double_difference",
            "geiger": "CAUCHY_SCALE_S geiger geiger_many",
            "genetic": "Evolution genetic",
            "grid_search": "grid_search",
            "joint": "JointSolution joint_jacobian locate_jointly",
            "monte_carlo": "monte_carlo",
            "posterior": "GridPosterior PosteriorSamples grid_posterior sample_posterior",
            "resampling": "bootstrap noise_reruns",
            "svd": "Decomposition LCurve decompose generalised_inverse l_curve resolution svd_step",
        }.items()
    ),
    (f"{_LOCATOR}.search", "course_lib.solvers.monte_carlo", "Misfit trial_misfits"),
    (f"{_LOCATOR}.picking", "course_lib.solvers.picking", "best_split sta_lta_ratio"),
    *(
        (f"{_FIGURES}.{module}", f"{_FIRST_EDITION}.drawings", names)
        for module, names in {
            "geiger": "depth_histories ray_geometry stages_in_space tangent",
            "joint": "sources_in_space",
            "layers": "loss_map",
            "relocation": "correlation pattern shared_errors spectrum",
            "search": "landscape records",
            "uncertainty": "chi_squared ellipses gap rivals side_by_side",
            "waveforms": "onset record_section trace",
        }.items()
    ),
    *(
        (f"{_LESSONS}.explorers.{module}", f"{_FIRST_EDITION}.explorers.{module}", names)
        for module, names in {
            "double_difference": "DoubleDifferenceExplorer",
            "genetic": "GeneticExplorer",
            "monte_carlo": "MonteCarloExplorer",
        }.items()
    ),
]


def forward_moved(module: str) -> Callable[[str], Any]:
    """A ``__getattr__`` by which `module` still offers the names that have left it."""
    homes = {name: new for old, new, names in NAMES if old == module for name in names.split()}
    namespace = vars(sys.modules[module])
    # `import *` asks for __all__. Answering it below adds the moved names, if they are installed.
    own = namespace.pop("__all__", None) or [name for name in namespace if name[0] != "_"]

    def find(name: str) -> Any:
        if name == "__all__":
            return [*own, *(homes if find_spec("eqcourse") else ())]
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return find


class _MovedModules(MetaPathFinder, Loader):
    """Answers an import of a module's old name with the module itself."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:  # type: ignore[override]
        old = name
        while old and old not in MODULES:
            old = old.rpartition(".")[0]
        if old and find_spec(new := MODULES[old] + name.removeprefix(old)):
            return ModuleSpec(name, self, loader_state=new)
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


# It goes first, or Python would load a second copy of each module inside a package that moved.
sys.meta_path.insert(0, _MovedModules())

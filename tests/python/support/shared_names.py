"""The classes and functions that have the name of one of scikit-learn's, and stand in for it."""

import importlib
import pkgutil

import sklearn

import lowdim

# It was released with another result, and docs/from-scikit-learn.md says so.
_NAMESAKES = {"lasso_path"}
_PACKAGES = [m.name for m in pkgutil.iter_modules(sklearn.__path__) if m.name in sklearn.__all__]


def shared_names():
    """Triples of a public module's path below sklearn, a name in it, and what that is there."""
    for path in (*_PACKAGES, "metrics.pairwise", "metrics.cluster"):
        module = importlib.import_module(f"sklearn.{path}")
        for name in sorted(set(lowdim.__all__) - _NAMESAKES):
            theirs = vars(module).get(name)
            is_defined_there = getattr(theirs, "__module__", None) == module.__name__
            if callable(theirs) and (name in getattr(module, "__all__", ()) or is_defined_there):
                yield path, name, theirs

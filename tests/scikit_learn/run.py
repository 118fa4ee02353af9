"""Runs scikit-learn's installed tests with lowdim's classes and functions in place of its own.

    python tests/scikit_learn/run.py [MODULE ...] [PYTEST ARGUMENT ...]

A MODULE is the end of a test module's name, as test_pca. Each table in the TOML files beside this
one names a module to run, and lists those of its tests that fail, with the reasons. In a test's
name, * stands for any text and {a,b} for either. The run fails if another test fails, or if a
listed one passes or does not exist. One that is listed for its wording must pass once the texts
that it expects of errors and warnings are left free. The lists are those of scikit-learn 1.9.1.

Tests that name nothing of lowdim's are left out, and a pass counts only if it reached the C++ core.
Only the tests see the swap, not scikit-learn itself.
"""

import importlib.util
import inspect
import re
import sys
import tomllib
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path
from types import CodeType, ModuleType

import pytest
import sklearn

import lowdim
from lowdim import _core
from support.shared_names import shared_names

HERE = Path(__file__).resolve().parent
LISTED = {
    module: tests
    for path in sorted(HERE.glob("*.toml"))
    for module, tests in tomllib.loads(path.read_text()).items()
}
KINDS = {
    "private": "it reads or patches a private part",
    "wrong": "scikit-learn is wrong",
    "solver": "it expects a limit or a trace of one of its own solvers",
    "draws": "it needs NumPy's random numbers",
    "wording": "the error or warning is there, in other words",
    "differs": "a difference that docs/from-scikit-learn.md lists",
}
OURS = {name: getattr(lowdim, name) for _, name, _ in shared_names()}
# Each module that offers or defines one of these names, and the names.
PLACES = defaultdict(set)
for path, name, theirs in shared_names():
    for place in (f"sklearn.{path}", theirs.__module__):
        PLACES[sys.modules[place]].add(name)


def with_ours(module):
    """A copy of one of scikit-learn's modules, for tests that write ``manifold.Isomap``."""
    twin = ModuleType(module.__name__)
    vars(twin).update(vars(module), **{name: OURS[name] for name in PLACES[module]})
    return twin


class SwappedModule(pytest.Module):
    def _getobj(self):
        with pytest.MonkeyPatch.context() as patch:
            for place, names in PLACES.items():
                for name in names:
                    patch.setattr(place, name, OURS[name])
            module = super()._getobj()
        for name, value in list(vars(module).items()):
            if isinstance(value, ModuleType) and value in PLACES:
                setattr(module, name, with_ours(value))
        return module


def names_in(code):
    inner = (names_in(part) for part in code.co_consts if isinstance(part, CodeType))
    return set(code.co_names).union(*inner)


def involves_ours(value, module, seen):
    """Whether this test, helper or parameter is or names something of lowdim's."""
    if id(value) in seen:
        return False
    seen.add(id(value))
    if isinstance(value, list | tuple):
        return any(involves_ours(item, module, seen) for item in value)
    if inspect.isfunction(value) and value.__module__ == module.__name__:
        names = names_in(inspect.unwrap(value).__code__)
        used = (vars(module).get(name) for name in names)
        return bool(names & OURS.keys()) or any(involves_ours(v, module, seen) for v in used)
    return str(getattr(value, "__module__", "")).startswith("lowdim")


def matches(pattern, item):
    expression = ".*".join(map(re.escape, pattern.split("*")))
    expression = re.sub(r"\\{(.*?)\\}", lambda m: f"({m[1].replace(',', '|')})", expression)
    return any(re.fullmatch(expression, name) for name in (item.name, item.originalname))


def without_match(expect, *arguments, match=None, **settings):
    return expect(*arguments, **settings)


class Swap:
    """The plugin."""

    def __init__(self):
        self.reasons = {}
        self.outcomes = {}
        self.faults = []
        self.has_called = False

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self):
        """A test may only seem to be ours, as when it calls a classifier's kneighbors_graph."""

        def note(*settings, make=_core.Call):
            self.has_called = True
            return make(*settings)

        self.has_called = False
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(_core, "Call", note)
            return (yield)

    def pytest_pycollect_makemodule(self, module_path, parent):
        return SwappedModule.from_parent(parent, path=module_path)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection_modifyitems(self, items):
        def is_ours(item):
            parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
            return involves_ours([item.function, *parameters], item.module, set())

        items[:] = filter(is_ours, items)
        for module in dict.fromkeys(item.module for item in items):
            for pattern, reason in LISTED[module.__name__].items():
                found = [i for i in items if i.module is module and matches(pattern, i)]
                if not found and not self.is_partial(items[0].config):
                    self.faults.append(f"{module.__name__} has no test {pattern}.")
                if reason.partition(":")[0] not in KINDS:
                    self.faults.append(f"The reason for {pattern} starts with none of {[*KINDS]}.")
                for item in found:
                    item.add_marker(pytest.mark.xfail(reason=reason, strict=True))
                    self.reasons[item.nodeid] = reason.partition(":")[0]

    @staticmethod
    def is_partial(config):
        return bool(config.getoption("lf") or config.getoption("keyword"))

    @pytest.hookimpl(tryfirst=True)
    def pytest_pyfunc_call(self, pyfuncitem):
        """A test that is listed for its wording is first run without the expected texts."""
        if self.reasons.get(pyfuncitem.nodeid) != "wording":
            return
        names = pyfuncitem.fixturenames & inspect.signature(pyfuncitem.obj).parameters.keys()
        with pytest.MonkeyPatch.context() as patch:
            for name in ("raises", "warns"):
                patch.setattr(pytest, name, partial(without_match, getattr(pytest, name)))
            try:
                pyfuncitem.obj(**{name: pyfuncitem.funcargs[name] for name in names})
            except (Exception, pytest.fail.Exception) as error:
                self.faults.append(f"{pyfuncitem.name} fails by more than words: {error!r:.300}")

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.outcomes[report.nodeid] = "unexpected"
        elif report.when == "call" and report.passed and self.has_called:
            self.outcomes[report.nodeid] = "pass"
        elif hasattr(report, "wasxfail") and report.nodeid in self.reasons:
            self.outcomes[report.nodeid] = self.reasons[report.nodeid]

    def summary(self):
        """A function counts by its first case that does not pass."""
        functions = {}
        for case, outcome in self.outcomes.items():
            if functions.get(function := case.partition("[")[0], "pass") == "pass":
                functions[function] = outcome
        by_case, by_function = Counter(self.outcomes.values()), Counter(functions.values())
        yield f"{len(self.outcomes)} cases of {len(functions)} functions of {sklearn.__version__}:"
        for outcome, count in by_case.most_common():
            yield f"{count:6} {by_function[outcome]:5}  {KINDS.get(outcome, outcome)}"


def main(arguments):
    ends = {f".{argument}" for argument in arguments}
    chosen = [module for module in LISTED if module.endswith(tuple(ends))]
    others = [a for a in arguments if not any(module.endswith(f".{a}") for module in chosen)]
    paths = [importlib.util.find_spec(module).origin for module in chosen or LISTED]
    settings = [
        *("--config-file", "/dev/null", "--rootdir", sklearn.__path__[0]),
        *("-o", f"cache_dir={HERE.parents[1] / 'build' / 'scikit-learn-tests'}"),
        *("-q", "--disable-warnings", "--tb=short", "-p", "no:hypothesispytest"),
    ]
    swap = Swap()
    status = pytest.main([*settings, *others, *paths], [swap])
    print(*swap.summary(), *swap.faults, sep="\n")
    return status or bool(swap.faults)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

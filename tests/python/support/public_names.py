"""What programs may rely on. As a program, it adds what is new to the records in tests/promised.

It removes nothing from them: a line that no longer holds is a break.
"""

import dataclasses
import inspect
import re

import lowdim
from lowdim.cli._arguments import parser
from lowdim.cli._methods import CLUSTERINGS, EMBEDDINGS, SELECTORS
from support import ROOT
from support.saved_models import CLASSES, fitted, small, small_layers, training_data

PYTHON = ROOT / "tests" / "promised" / "python.txt"
CPP = ROOT / "tests" / "promised" / "uses.inc"

# What an application has in place of each of our views.
EIGEN_INPUTS = {
    "Samples<T>": "Eigen::MatrixX<T>",
    "MatrixView<T>": "Eigen::MatrixX<T>",
    "MatrixView<double>": "Eigen::MatrixXd",
    "MatrixView<Index>": "Eigen::MatrixXi",
    "CsrView<T>": "Eigen::SparseMatrix<T>",
    "InputRows": "Eigen::SparseMatrix<T>",
    "Targets": "std::vector<int>",
    "std::span<const Index>": "Eigen::VectorXi",
    "std::span<const double>": "Eigen::VectorXd",
    "std::span<const T>": "Eigen::VectorX<T>",
}


def python_facts():
    """For each name: its parameters as ``name@place=default``, its attributes, or its flags."""
    facts = {}
    for module in (lowdim, lowdim.plot, lowdim.distributed):
        for name in module.__all__:
            facts |= _facts_of(f"{module.__name__}.{name}", getattr(module, name))
    for estimator in (*map(small, CLASSES), *small_layers()):
        cls, model = type(estimator), fitted(estimator, *training_data())
        shown = [name for name in dir(model) if name.endswith("_") and not name.startswith("_")]
        facts[f"lowdim.{cls.__name__} fitted"] = [name for name in shown if hasattr(model, name)]
    methods = {"embed": EMBEDDINGS, "cluster": CLUSTERINGS, "select": SELECTORS}
    for name, command in parser()._subparsers._group_actions[0].choices.items():
        flags = [f"{f}={a.default!r}" for a in command._actions[1:] for f in a.option_strings]
        facts[f"command {name}"] = [*flags, *methods.get(name, ())]
    return facts


def _facts_of(name, value):
    if not callable(value):
        return {name: []}
    if inspect.isclass(value) and issubclass(value, Exception):
        return {name: [base.__name__ for base in value.__mro__[1:-2]]}
    facts = {name: list(_parameters(value))}
    result = inspect.signature(value).return_annotation
    if dataclasses.is_dataclass(result) or hasattr(result, "_fields"):
        facts[f"{name} result"] = list(_parameters(result))
    for member, method in inspect.getmembers(value, inspect.isfunction):
        if not member.startswith("_") and method.__module__.startswith("lowdim"):
            facts[f"{name}.{member}"] = list(_parameters(method, skip=1))
    return facts


def _parameters(function, skip=0):
    for place, parameter in enumerate([*inspect.signature(function).parameters.values()][skip:]):
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f"@{place}"
        default = "!" if parameter.default is parameter.empty else f"={parameter.default!r}"
        default = re.sub(r"<function (\w+) at \w+>", r"\1", default)
        yield f"{parameter.name}{where}{default}".replace(" ", "")


def recorded_python_facts():
    lines = (line.partition(":") for line in PYTHON.read_text().splitlines())
    return {name: facts.split() for name, _, facts in lines}


def without_details(header):
    return re.sub(r"namespace detail \{\n(.*\n\}\n|(?s:.*?)\}  // namespace detail)", "", header)


def cpp_statements():
    """A use of each function, field, default and enumerator that the public headers declare."""
    for path in sorted((ROOT / "cpp/include/lowdim").glob("*/*.hpp")):
        text = re.sub(
            r"//.*|, class E = T|(?<=<class T) = double", "", without_details(path.read_text())
        ).replace("<E>", "<T>")
        if "namespace lowdim::detail" in text:
            continue
        # A model's working state is not promised.
        text = re.sub(r"  detail::[^;]*;", "", text)
        for name, body in re.findall(r"^enum class (\w+) \{(.*?)\};", text, re.M | re.S):
            listed = ", ".join(f"{name}::{word}" for word in re.findall(r"\w+", body))
            yield f"in_order({{{listed}}});"
        structs = r"^(template <[^>]*>\n)?struct (\w+) (?::[^{]*)?\{\n(.*?)^\};"
        for template, name, body in re.findall(structs, text, re.M | re.S):
            yield from _struct_statements(name + "<T>" * bool(template), body)
        functions = r"^(template <class T>\n)?LOWDIM_API ([^;(]+?)\s(\w+)\(([^;]*)\);"
        for template, result, name, parameters in re.findall(functions, text, re.M):
            if not re.search(r"\bModel\b", f"{result} {parameters}"):
                yield from _call_statements(name + "<T>" * bool(template), result, parameters)


def _struct_statements(name, body):
    pattern = r"^  (?!using|operator)([\w:]+(?:<.*>)?) (\w+(?: = [^;]*)?(?:, \w+[^;]*)?);"
    fields = [
        (kind, *(part.strip() for part in declared.partition("=")[::2]))
        for kind, names in re.findall(pattern, re.sub(r"=\s+", "= ", body), re.M)
        for declared in _items(names)
    ]
    kinds = {field: f"{name}::Product" if kind == "Product" else kind for kind, field, _ in fields}
    yield f"LINKS(use({name}{{{', '.join(f'.{f} = some<{k}>()' for f, k in kinds.items())}}}));"
    for _, field, default in fields:
        if name.endswith("Options") and default and not default.startswith("{"):
            yield f"holds({name}{{}}.{field} == {default});"


def _call_statements(name, result, parameters):
    given = [re.fullmatch(r"(.*?) ?\w+( = .*)?", " ".join(p.split())) for p in _items(parameters)]
    for chosen in dict.fromkeys([(*(p for p in given if not p[2]),), (*given,)]):
        kinds = (re.sub(r"^const (.*)&$|&$", r"\1", p[1]) for p in chosen)
        kinds = [re.sub(r"^std::type_identity_t<(.*)>$", r"\1", kind) for kind in kinds]
        yield _call_statement(name, result, kinds)
    if EIGEN_INPUTS.keys() & kinds:
        deduced = name.removesuffix("<T>")
        yield _call_statement(deduced, result, [EIGEN_INPUTS.get(kind, kind) for kind in kinds])


def _call_statement(name, result, kinds):
    call = f"{name}({', '.join(f'some<{kind}>()' for kind in kinds)})"
    return f"LINKS({call});" if result == "void" else f"LINKS(use<{result}>({call}));"


def _items(text):
    """The parts between the commas that no bracket encloses."""
    items, depth = [""], 0
    for letter in text:
        depth += (letter in "<({") - (letter in ">)}")
        items[-1:] = [items[-1], ""] if letter == "," and depth == 0 else [items[-1] + letter]
    return [item for item in items if item.strip()]


def cpp_record():
    kept = CPP.read_text().splitlines()
    return list(dict.fromkeys([*kept, *cpp_statements()]))


if __name__ == "__main__":
    record = recorded_python_facts()
    for key, found in python_facts().items():
        record[key] = list(dict.fromkeys([*record.get(key, ()), *found]))
    PYTHON.write_text("".join(f"{' '.join([f'{key}:', *record[key]])}\n" for key in sorted(record)))
    CPP.write_text("".join(f"{line}\n" for line in cpp_record()))

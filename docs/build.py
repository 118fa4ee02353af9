"""Writes the reference from the docstrings, and the manual's pictures from the examples.

python docs/build.py [reference] [PICTURE ...]
"""

import importlib
import inspect
import re
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lowdim

DOCS = Path(__file__).resolve().parent
ROOMS = ("core", *lowdim._ROOMS, "distributed", "plot")
_NOTICE = "<!-- Made from the docstrings by docs/build.py. -->"
_LISTS = ("Parameters", "Attributes", "Returns", "Raises")


def reference() -> dict[str, str]:
    """The text of each page, by the name of its file."""
    pages, rows = {}, []
    for room in ROOMS:
        module = importlib.import_module(f"lowdim.{room}")
        prefix = "" if set(module.__all__) <= set(lowdim.__all__) else f"{room}."
        entries = (
            block
            for name in module.__all__
            for block in _entry(prefix + name, getattr(module, name))
        )
        pages[f"{room}.md"] = "\n\n".join([_NOTICE, f"# {room}", *_blocks(module), *entries]) + "\n"
        links = (f"[{n}]({room}.md#{prefix[:-1]}{n.lower()})" for n in module.__all__)
        rows.append(f"| [{room}]({room}.md) | {', '.join(links)} |")
    opening = (
        "Each name is importable from `lowdim`, except those of `lowdim.distributed` and "
        "`lowdim.plot`.\nEstimators also have scikit-learn's common methods, such as `get_params`."
    )
    table = "\n".join(["| Page | Names |", "|---|---|", *rows])
    return pages | {"README.md": "\n\n".join([_NOTICE, "# Reference", opening, table]) + "\n"}


def _entry(name: str, value: Any) -> Iterator[str]:
    yield f"## {name}"
    if not (inspect.isclass(value) and issubclass(value, Exception)):
        yield (
            "```text\n" + textwrap.fill(_call(name, value), 100, subsequent_indent="    ") + "\n```"
        )
    yield from _blocks(value)
    if inspect.isclass(value) and (methods := list(_methods(value))):
        yield "**Methods**"
        yield "\n".join(methods)


def _call(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    plain = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    text = str(signature.replace(parameters=plain, return_annotation=signature.empty))
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", text)


def _methods(cls: type) -> Iterator[str]:
    for name, method in inspect.getmembers(cls, inspect.isfunction):
        if not name.startswith("_") and method.__module__.startswith("lowdim"):
            prose = re.split(r"\n\n\w+\n-{3,}", inspect.getdoc(method) or "")[0]
            yield f"- `{_call(name, method)}` {_inline(prose)}".rstrip()


def _blocks(value: Any) -> Iterator[str]:
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(value) or "", flags=re.MULTILINE)
    for title, text in zip(["", *parts[1::2]], parts[::2], strict=True):
        if title:
            yield f"**{title}**"
        if title in _LISTS:
            yield "\n".join(map(_item, re.split(r"\n(?=\S)", text.strip())))
            continue
        for paragraph in filter(None, text.strip().split("\n\n")):
            if paragraph.startswith((">>>", " ")):
                yield f"```{'pycon' if paragraph[0] == '>' else 'text'}\n{paragraph}\n```"
            else:
                yield "\n".join(map(_inline, re.split(r"\n(?=- )", paragraph)))


def _item(text: str) -> str:
    head, _, meaning = text.partition("\n")
    names, _, kind = head.partition(" : ")
    first, *rest = map(_inline, re.split(r"\n\s*\n|\n\s+(?=- )", "\n" + meaning))
    lead = f"- `{names}`{f' ({_inline(kind)})' if kind else ''} {first}".rstrip()
    return "\n\n  ".join([lead, *rest])


def _inline(text: str) -> str:
    pieces = re.sub(r":\w+:`", "`", " ".join(text.split())).replace("``", "`").split("`")
    pieces[::2] = [re.sub(r"([*<])", r"\\\1", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def draw(name: str) -> None:
    """Run the example of that name, and keep its picture in few colours, which is smaller."""
    from PIL import Image

    path = DOCS / "pictures" / f"{name}.png"
    subprocess.run([sys.executable, DOCS.parent / "examples" / f"{name}.py", path], check=True)
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    shown = re.findall(r"pictures/(\w+)\.png", (DOCS / "gallery.md").read_text())
    for wanted in sys.argv[1:] or ["reference", *shown]:
        if wanted != "reference":
            draw(wanted)
            continue
        for file, page in reference().items():
            (DOCS / "reference" / file).write_text(page, "utf-8")

"""The page of lowdim compare. It has no script, and loads nothing."""

import base64
import io
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from matplotlib.figure import Figure

import lowdim
from lowdim import plot
from lowdim.reading._messages import counted, listed
from lowdim.reading._table import Table

_COLLAPSED = (
    "Most rows lie in a few spots or spikes, where they hide each other, so this ranks lower."
)


@dataclass
class Trial:
    title: str
    purpose: str
    flags: list[str]
    Y: Any = None  # None if it failed.
    seconds: float = 0
    trustworthiness: float = 0
    continuity: float = 0
    distances: float = 0
    visibility: float = 1
    remarks: list[str] = field(default_factory=list)

    @property
    def merit(self) -> float:
        """How far it beats chance at keeping neighbours, as far as one can see that."""
        kept = (self.trustworthiness + self.continuity) / 2
        return 0.5 + (kept - 0.5) * self.visibility if self.Y is not None else -1


@dataclass(frozen=True)
class Comparison:
    name: str
    table: Table
    X: Any
    metric: str  # "precomputed" if X holds distances.
    label: Any
    standardized: bool
    advice: list[str]
    trials: list[Trial]
    neighbors: int
    dimension: float | None
    pca: Any
    flags: list[str]


def page(found: Comparison) -> str:
    trials = sorted(found.trials, key=lambda trial: -round(trial.merit, 3))
    best, table = trials[0], found.table
    shares = found.pca.explained_variance_ratio_
    shape = f"{counted(table.X.shape[0], 'row')} and {counted(len(table.names), 'column')}"
    texts = {
        "name": found.name,
        "shape": shape + (", standardised" if found.standardized else ""),
        "verdict": _verdict(best),
        "dimension": _about_dimension(found.dimension),
        "share": f"{shares[:2].sum():.0%}",
        "colors": f"Colours show {table.label_name}; no method saw it." if table.label_name else "",
        "neighbors": str(found.neighbors),
        "best": best.title,
        "used": listed(table.names, 200),
        "carried": listed((name for name, _ in table.carried), 200) or "none",
        "version": lowdim.__version__,
    }
    markup = {
        "advice": "".join(f'<p class="remark">{escape(text)}</p>' for text in found.advice),
        "scores": "".join(map(_score_row, trials)),
        "cards": "".join(_card(trial, found) for trial in trials),
        "spectrum": _picture(
            "Shares of the variance", lambda ax: plot.eigenspectrum(found.pca, ax=ax)
        ),
        "shepard": _picture(
            "Shepard diagram", lambda ax: plot.shepard(found.X, best.Y, metric=found.metric, ax=ax)
        ),
    }
    template = Template((files("lowdim.cli") / "report.html").read_text("utf-8"))
    return template.substitute({key: escape(text) for key, text in texts.items()} | markup)


def _verdict(best: Trial) -> str:
    worst = min(best.trustworthiness, best.continuity)
    if worst >= 0.95:
        trust = "Points that are near in its picture are nearly always near in the data."
    elif worst >= 0.8:
        trust = "Its broad layout holds, but some points lie together that are apart in the data."
    else:
        trust = (
            "Even so, two dimensions lose much of this table: do not rely on any of the pictures."
        )
    score = f"{best.trustworthiness:.2f}"
    return f"{best.title} shows neighbours best, with a trustworthiness of {score}. {trust}"


def _about_dimension(dimension: float | None) -> str:
    if dimension is None:
        return "There are too few distinct rows to estimate the dimension."
    meaning = (
        "a flat picture can hold them" if dimension < 2.5 else "any flat picture must fold them"
    )
    return f"The estimated dimension of the data is {dimension:.1f}, so {meaning}."


def _score_row(trial: Trial) -> str:
    scores = (trial.trustworthiness, trial.continuity, trial.distances, trial.visibility)
    time = (
        f"{trial.seconds:.1f} s"
        if trial.seconds >= 1
        else f"{max(1, round(1000 * trial.seconds))} ms"
    )
    cells = "".join(f"<td>{text}</td>" for text in [*(f"{score:.3f}" for score in scores), time])
    cells = '<td colspan="5">failed</td>' if trial.Y is None else cells
    return f'<tr><th scope="row">{trial.title}</th>{cells}</tr>'


def _card(trial: Trial, found: Comparison) -> str:
    parts = [f"<h3>{trial.title}</h3>"]
    if trial.Y is not None:
        parts.append(_picture(trial.title, lambda ax: plot.embedding(trial.Y, found.label, ax=ax)))
    parts.append(f"<p>{trial.purpose}</p>")
    remarks = [_COLLAPSED] * (trial.visibility < 0.7) + trial.remarks
    parts += [f'<p class="remark">{escape(remark)}</p>' for remark in remarks]
    words = ["lowdim", "embed", found.name, *trial.flags, *found.flags]
    command = " ".join(f"<span>{escape(shlex.quote(word))}</span>" for word in words)
    return f"<article>{''.join(parts)}<code>{command}</code></article>"


def _picture(description: str, draw: Callable[[Any], Any]) -> str:
    figure, data = Figure((4.8, 3.7), layout="constrained"), io.BytesIO()
    draw(figure.add_subplot())
    figure.savefig(data, format="png", dpi=150)
    source = base64.b64encode(data.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{source}">'

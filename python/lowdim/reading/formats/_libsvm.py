"""LIBSVM and SVMlight: in each line a label, and then pairs of an index and a value."""

import io
import re

from lowdim.reading._limits import ENTRY, require_room, require_sparse_room
from lowdim.reading._messages import Refusal, shortened
from lowdim.reading._source import Source, matrix_source
from lowdim.reading._text import TextFile

_PAIRS = r"(?:\s++\d++:[-+.\deEnNaAiIfF]++)*+"
_LINE = re.compile(rf"(?:([^\s:]++)(?!:))?(?:\s++qid:(\d++))?({_PAIRS})", re.ASCII)
_START = re.compile(r"\s*+(?:([^\s:]++)(?!:))?\s*+(?:qid:(\d++))?")


def read(text: TextFile) -> Source | None:
    sample = [kept for line in text.head[:200] if (kept := line.partition("#")[0].strip())]
    # The sets for extreme classification start with their counts of rows, features and labels.
    has_counts = bool(sample and re.fullmatch(r"\d+ \d+ \d+", sample[0]))
    sample = sample[has_counts:]
    matches = [_LINE.fullmatch(line) or _LINE.fullmatch(" " + line) for line in sample]
    # Most lines, so that a fault among the first is named as one. A header is no match.
    if sum(bool(found and found[3]) for found in matches) <= matches.count(None) or not matches[0]:
        return None
    from sklearn.datasets import load_svmlight_file

    require_room(text.path, text.size, "bytes of LIBSVM", ENTRY / 4)
    # The labels are kept as they are written, and may be words or lists.
    labels, queries, lines, pairs = [], [], [], io.BytesIO()
    for number, line in enumerate(text.peek(has_counts), 1 + has_counts):
        if (kept := line.partition("#")[0].strip()) and (start := _START.match(kept)):
            labels.append(start[1] or "")
            queries.append(start[2] or "")
            lines.append(number)
            pairs.write(f"0 {kept[start.end() :]}\n".encode())
    pairs.seek(0)
    try:
        X, _ = load_svmlight_file(pairs, zero_based=True)
    except (ValueError, OverflowError) as fault:
        # The reader has stopped just after the faulty line.
        line_number = lines[pairs.getvalue().count(b"\n", 0, pairs.tell()) - 1]
        raise Refusal(
            f"{text.path} is LIBSVM, but line {line_number} is not pairs of INDEX:VALUE with "
            f"rising indices ({shortened(str(fault).rstrip('.'), 100)}). Correct it."
        ) from None
    # A file names only the features that it uses, which may be fewer than a model has.
    fitted = [int(name) for name in text.options.fitted if name.isdecimal()]
    width = max([X.shape[1], *(index + 1 for index in fitted)])
    require_sparse_room(text.path, X.shape[0], width, X.nnz)
    X.resize(X.shape[0], width)
    first = 0 if 0 in fitted or not X.indices.all() else 1
    others = [("label", labels), *([("qid", queries)] if any(queries) else [])]
    names = [str(index) for index in range(first, width)]
    source = matrix_source(text.path, X[:, first:], names, None, others, form="LIBSVM", lines=lines)
    source.row_word, source.label = "line", len(names)
    return source

"""The OTU tables of QIIME, BIOM and USEARCH: a sample in each column, and then any taxonomy."""

import itertools
import re

from lowdim.reading._source import Source
from lowdim.reading._text import TextFile
from lowdim.reading.formats._annotated import cells_of, read_annotated

_HEADER = re.compile(r'"?# ?(?:OTU|ASV|ZOTU|Feature)[ _.]?(?:ID)?"? *([\t,;])', re.IGNORECASE)
_BANNER = "# Constructed from biom file"
_ABOUT = re.compile(
    r"taxonomy|taxon|consensus ?lineage|confidence|sequence|kingdom|domain|phylum|class|order"
    r"|family|genus|species",
    re.IGNORECASE,
)


def read(text: TextFile) -> Source | None:
    has_banner = False
    for number, line in enumerate(itertools.islice(text.peek(), 20), 1):
        if (found := _HEADER.match(line)) or (has_banner and "\t" in line.strip()):
            delimiter = found[1] if found else "\t"
            names = cells_of(text, line, delimiter)
            others = [at for at, name in enumerate(names) if _ABOUT.fullmatch(name)]
            source = read_annotated(text, "an OTU table", delimiter, number, names, others)
            source.is_free_form = True  # People do add totals to these.
            return source
        has_banner |= line.startswith(_BANNER)
    return None

"""Rank documents for a query by latent semantic indexing: python search_documents.py [WORD ...]"""

import sys

import numpy as np
from sklearn.feature_extraction.text import TfidfVectorizer

import lowdim

DOCUMENTS = [
    "the car needs a new engine and new tyres",
    "an automobile engine runs on petrol",
    "winter tyres keep an automobile on the road",
    "the car ran out of petrol on the road",
    "knead the dough and bake the bread in a hot oven",
    "flour, water and yeast make a dough",
    "yeast lets a loaf rise in the oven",
    "the telescope shows the moons of a planet",
    "a planet follows its orbit around a star",
    "a faint star is seen through a telescope",
]


def main(query: str) -> None:
    weighting = TfidfVectorizer(stop_words="english")
    index = lowdim.TruncatedSVD(3)
    documents = index.fit_transform(weighting.fit_transform(DOCUMENTS))
    # Folding in gives the query the weights and the topics of the collection.
    folded = index.transform(weighting.transform([query]))[0]
    if not folded.any():
        raise SystemExit(f"No document has a word of {query!r}.")
    cosines = documents @ folded / (np.linalg.norm(documents, axis=1) * np.linalg.norm(folded))
    for rank in np.argsort(-cosines, kind="stable")[:5]:
        print(f"{cosines[rank]:z.2f}  {DOCUMENTS[rank]}")


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]) or "car")

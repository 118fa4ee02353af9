"""Prints the table of topic purity in docs/benchmarks.md."""

from benchmarks.decomposition import nmf_topics, purity_and_coverage, r1d_topics
from benchmarks.harness.inputs import data_set, weighted_terms


def main() -> None:
    print("| Documents | Topics | R1D: purity | coverage | NMF: purity | coverage |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in ("classic3", "bbcsport"):
        X, classes = weighted_terms(name), data_set(name)["y"]
        for count in (10, 30):
            weights = r1d_topics(X, count), nmf_topics(X, count, "lowdim")
            shares = [share for W in weights for share in purity_and_coverage(W, classes)]
            print(f"| {name} | {count} |", " | ".join(f"{100 * s:.1f} %" for s in shares), "|")


if __name__ == "__main__":
    main()

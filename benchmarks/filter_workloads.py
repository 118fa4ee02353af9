"""The rows for filters and wrappers."""

import filter_contenders as by
from inputs import data_set, labelled_images
from workload import Workload

WORKLOADS = {
    "anova": Workload(
        "ANOVA F, images 70,000", lambda: labelled_images(70_000), by.ANOVA, "anova_f", 1e-11
    ),
    "information-neighbors": Workload(
        "mutual information by neighbours, images 10,000",
        lambda: labelled_images(10_000),
        by.NEIGHBOR_INFORMATION,
        "neighbor_information",
        0,
        warm_up=100,
    ),
    "information-discrete": Workload(
        "mutual information of discrete values, images 10,000",
        lambda: labelled_images(10_000),
        by.DISCRETE_INFORMATION,
        "counted_information",
        1e-13,
        warm_up=100,
    ),
    "forward-selection": Workload(
        "forward selection of 10, 5 neighbours, 5 folds, sonar",
        lambda: (data_set("sonar")["X"], data_set("sonar")["y"]),
        by.FORWARD,
        "subset_accuracy",
        1e-12,
        warm_up=120,
    ),
}

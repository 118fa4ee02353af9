"""The rows for discriminant analysis and metric learning."""

import discriminant_contenders as by
from inputs import data_set, labelled_images
from workload import Workload


def _ionosphere() -> by.Labelled:
    data = data_set("ionosphere")
    return data["X"], data["y"]


WORKLOADS = {
    "fisher": Workload(
        "Fisher's discriminants, images 70,000",
        lambda: labelled_images(70_000),
        by.FISHER,
        "fisher",
        1e-5,
        warm_up=5000,
    ),
    "xing": Workload(
        "Xing's metric, ionosphere",
        _ionosphere,
        by.XING,
        "xing",
        1e-6,
        patience=20,
        warm_up=by.WARM_UP,
    ),
}

"""Map a photograph from a camera's frames, and plan a route: python plan_camera_route.py [map.png]

The learner sees only the frames and the names of the actions, never where the camera is. The
photograph (CC BY 2.0) ships with scikit-learn; `load_sample_images().DESCR` gives its credit.
"""

import sys
import time

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray
from PIL import Image
from sklearn.datasets import load_sample_image

import lowdim

# A camera is the centre of its window and half the side, in pixels.
Camera = NDArray[np.int64]
MOVES = {
    "right": (12, 0, 0),
    "left": (-12, 0, 0),
    "down": (0, 12, 0),
    "up": (0, -12, 0),
    "out": (0, 0, 12),
    "in": (0, 0, -12),
}
TOUR = (
    "right 10, down 7, out 4, left 4, up 3, in 2, left 6, down 4, out 2, up 6, right 7, in 3, "
    "down 5, left 5, up 2, right 4, out 3, down 2, in 4, left 3"
)


def frame(photograph: Image.Image, camera: Camera) -> NDArray[np.float64]:
    x, y, half = camera.tolist()
    box = (x - half, y - half, x + half, y + half)
    return np.ravel(photograph.resize((12, 12), Image.Resampling.BICUBIC, box)) / 255


def drive(camera: Camera, actions: list[str]) -> Camera:
    return np.asarray(camera + np.cumsum([(0, 0, 0), *map(MOVES.__getitem__, actions)], axis=0))


def main(path: str) -> None:
    photograph = Image.fromarray(load_sample_image("china.jpg"))
    actions = [name for name, count in map(str.split, TOUR.split(",")) for _ in range(int(count))]
    cameras = drive(np.array([220, 170, 110]), actions)
    frames = np.array([frame(photograph, camera) for camera in cameras])

    start = time.perf_counter()
    model = lowdim.ActionRespectingEmbedding(3).fit(frames, actions)
    print(f"time: {time.perf_counter() - start:.1f} s for {len(frames)} frames")
    print(f"three dimensions hold {model.explained_variance_ratio_[:3].sum():.1%} of the map")
    plan = model.plan(frames[-1], frames[0])
    route = drive(cameras[-1], plan.actions)
    print(f"the way back takes {len(plan.actions)} steps, not {len(actions)}:", *plan.actions)
    print(f"the camera ends {abs(route[-1] - cameras[0]).max()} pixels from where it began")

    figure = Figure(figsize=(10, 4), layout="constrained")
    scene, chart = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2, projection="3d")
    scene.imshow(photograph)
    scene.set(title="the first and the last window", xticks=[], yticks=[])
    for (x, y, half), colour in ((cameras[0], "tab:red"), (cameras[-1], "gold")):
        scene.add_patch(Rectangle((x - half, y - half), 2 * half, 2 * half, fill=False, ec=colour))
    planned = np.r_[model.embedding_[-1:], model.predict_path(frames[-1], plan.actions)]
    chart.plot(*model.embedding_.T, ".-", label="tour")
    chart.plot(*planned.T, "o-", color="tab:red", label="plan")
    chart.set(title="the learnt map", aspect="equal")
    chart.legend()
    figure.savefig(path, dpi=120)
    print(f"picture: {path}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "route.png")

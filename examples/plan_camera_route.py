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
    "out": (0, 0, 16),
    "in": (0, 0, -16),
}
LOWEST, HIGHEST = np.array([280, 175, 110]), np.array([340, 223, 142])


def frame(photograph: Image.Image, camera: Camera) -> NDArray[np.float64]:
    x, y, half = camera.tolist()
    box = (x - half, y - half, x + half, y + half)
    pixels = np.asarray(photograph.resize((12, 12), Image.Resampling.BICUBIC, box))
    return np.asarray(pixels.ravel() / 255, np.float64)


def drive(camera: Camera, actions: list[str]) -> Camera:
    return np.asarray(camera + np.cumsum([(0, 0, 0), *map(MOVES.__getitem__, actions)], axis=0))


def wander(steps: int) -> list[str]:
    """Short runs of random moves. Each action is seen in many places, which holds the map flat."""
    draw = np.random.default_rng(0)
    actions: list[str] = []
    while len(actions) < steps:
        longer = actions + [str(draw.choice(list(MOVES)))] * int(draw.integers(1, 4))
        camera = drive(LOWEST, longer)[-1]
        if ((camera >= LOWEST) & (camera <= HIGHEST)).all():
            actions = longer
    return actions


def main(path: str) -> None:
    photograph = Image.fromarray(load_sample_image("flower.jpg"))
    actions = wander(120)
    cameras = drive(LOWEST, actions)
    frames = np.array([frame(photograph, camera) for camera in cameras])

    start = time.perf_counter()
    model = lowdim.ActionRespectingEmbedding(3).fit(frames, actions)
    print(f"time: {time.perf_counter() - start:.1f} s for {len(frames)} frames")
    print(f"three dimensions hold {model.explained_variance_ratio_[:3].sum():.1%} of the map")
    far = abs(cameras - LOWEST).sum(axis=1).argmax()
    plan = model.plan(frames[far], frames[0])
    print(f"the way back from frame {far} takes {len(plan.actions)} steps:", *plan.actions)
    ends = [
        drive(camera, model.plan(seen, frames[0]).actions)[-1]
        for camera, seen in zip(cameras, frames, strict=True)
    ]
    arrived = np.equal(ends, LOWEST).all(axis=1)
    print(f"from {arrived.mean():.0%} of the frames, the plan leads exactly home")

    figure = Figure(figsize=(10, 4), layout="constrained")
    scene, chart = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2, projection="3d")
    scene.imshow(photograph)
    scene.set(title="the first window and the farthest", xticks=[], yticks=[])
    for (x, y, half), colour in ((cameras[0], "tab:red"), (cameras[far], "white")):
        scene.add_patch(Rectangle((x - half, y - half), 2 * half, 2 * half, fill=False, ec=colour))
    planned = np.r_[model.embedding_[[far]], model.predict_path(frames[far], plan.actions)]
    chart.plot(*model.embedding_.T, ".-", label="walk")
    chart.plot(*planned.T, "o-", color="tab:red", label="plan")
    chart.set(title="the learnt map", aspect="equal", xticks=[], yticks=[], zticks=[])
    chart.legend()
    figure.savefig(path, dpi=120)
    print(f"picture: {path}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "route.png")

import pickle
import re
import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

import lowdim
from lowdim import ActionRespectingEmbedding
from support import ROOT, dist, rng, unexplained
from support.conic import optimum, temporal_pairs

COMPASS = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}
TOUR = ["east"] * 5 + ["north"] * 4 + ["west"] * 5 + ["south"] * 4 + ["north"] * 2 + ["east"] * 5
TOUR += ["west"] * 2 + ["south"] * 2 + ["north"] * 4


def observe(places):
    """Smooth, nonlinear features of a place."""
    places = np.reshape(places, (len(places), -1))
    centres = rng(1).uniform(-8, 18, (400, places.shape[1]))
    return np.exp(-(dist(places, centres) ** 2) / 30)


def walk(actions):
    return np.cumsum([(0, 0), *map(COMPASS.get, actions)], axis=0)


def line():
    return observe(np.r_[0:13, 10:-1:-2]), ["step"] * 12 + ["back"] * 6


@pytest.fixture(scope="module")
def grid():
    return ActionRespectingEmbedding().fit(observe(walk(TOUR)), TOUR)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(3))
def test_objective_matches_a_general_solver(seed):
    actions = rng(seed).choice(list(COMPASS), 7).repeat(3)
    X = observe(walk(actions)) + 1e-3 * rng(2).normal(size=(22, 400))
    model = ActionRespectingEmbedding(22).fit(X, actions)
    joined = temporal_pairs(X, 2)
    assert_allclose(model.objective_, optimum(X, joined, "inequality", actions=actions), rtol=1e-3)
    assert model.violation_ < 1e-3
    squares = dist(model.embedding_) ** 2
    assert (squares <= 1.001 * dist(X) ** 2)[joined].all()
    same = actions[:, None] == actions
    assert_allclose(squares[1:, 1:][same], squares[:-1, :-1][same], rtol=1e-3)


def test_a_line_gives_opposite_actions_in_proportion():
    X, actions = line()
    model = ActionRespectingEmbedding(1, window=1).fit(X, actions)
    assert model.explained_variance_ratio_[0] > 0.99
    assert list(model.actions_) == ["back", "step"]
    assert_allclose(model.translations_[0] / model.translations_[1], -2, rtol=0.03)
    assert model.plan(X[10], X[2]).actions == ["back"] * 4


def test_a_walk_gives_the_grid_and_its_operators(grid):
    assert unexplained(walk(TOUR), grid.embedding_) < 0.01
    for action, R, b, residual in zip(
        grid.actions_, grid.rotations_, grid.translations_, grid.residuals_, strict=True
    ):
        steps = np.flatnonzero(np.array(TOUR) == action)
        assert_allclose(R @ R.T, np.eye(2), atol=1e-12)
        misses = grid.embedding_[steps] @ R + b - grid.embedding_[steps + 1]
        assert_allclose(residual, np.sqrt((misses**2).sum(axis=1).mean()), atol=1e-12)
    path = grid.predict_path(observe(walk([]))[0], TOUR[:12])
    assert_allclose(path, grid.embedding_[1:13], atol=0.02 * np.ptp(grid.embedding_))


@settings(max_examples=25)
@given(st.integers(0, len(TOUR)), st.integers(0, len(TOUR)))
def test_plans_are_shortest_and_arrive(grid, first, last):
    places = walk(TOUR)[[first, last]]
    plan = grid.plan(*observe(places))
    assert plan.reached
    assert_array_equal(places[0] + walk(plan.actions)[-1], places[1])
    assert len(plan.actions) == abs(places[1] - places[0]).sum()


def test_one_lap_leaves_the_actions_loose():
    lap = [action for action in COMPASS for _ in range(8)]
    with pytest.warns(lowdim.DegenerateResultWarning, match="path that crosses itself"):
        ActionRespectingEmbedding().fit(observe(walk(lap)), lap)
    lap += ["east"] * 4 + ["north"] * 8 + ["south"] * 4 + ["west"] * 4 + ["east"] * 8
    model = ActionRespectingEmbedding().fit(observe(walk(lap)), lap)
    for places in rng(0).choice(walk(lap), (10, 2)):
        assert_array_equal(places[0] + walk(model.plan(*observe(places)).actions)[-1], places[1])


def test_a_limited_search_gives_the_nearest_point(grid):
    start, goal = observe([(0, 0), (5, 0)])
    plan = grid.plan(start, goal, max_steps=3)
    assert (plan.actions, plan.reached) == (["east"] * 3, False)
    end = grid.predict_path(start, plan.actions)[-1]
    assert_allclose(plan.distance, np.linalg.norm(end - grid.transform([goal])[0]))
    assert not grid.plan(start, goal, max_states=5).reached


def test_a_turn_is_learnt_as_a_rotation():
    angles = 2 * np.pi * (np.arange(13) % 12) / 12
    X = np.c_[np.cos(angles), np.sin(angles)]
    model = ActionRespectingEmbedding().fit(X, ["turn"] * 12)
    assert_allclose(np.trace(model.rotations_[0]), 2 * np.cos(np.pi / 6), atol=1e-3)
    assert model.plan(X[9], X[2]).actions == ["turn"] * 5


def test_reflections_must_be_allowed():
    X, actions = np.array([[1.0], [-1], [-2], [2], [3], [-3]]), ["flip", "a", "flip", "b", "flip"]
    settings = {"n_components": 1, "window": 5}
    assert_array_equal(ActionRespectingEmbedding(**settings).fit(X, actions).rotations_, 1)
    model = ActionRespectingEmbedding(**settings, allow_reflections=True).fit(X, actions)
    assert_array_equal(model.rotations_.ravel(), [1, 1, -1])


def test_no_action_crosses_between_episodes():
    X = observe(np.r_[0:7, 4:11])
    model = ActionRespectingEmbedding(1).fit(X, [1] * 6 + [None] + [1] * 6)
    assert unexplained(np.r_[0:7, 4:11][:, None], model.embedding_) < 1e-3
    with pytest.warns(lowdim.DisconnectedGraphWarning, match="2 connected components.*window"):
        model.fit(observe(np.r_[0:4, 11:15]), [1] * 3 + [None] + [1] * 3)


def test_distances_frames_and_a_last_action_change_nothing():
    X, actions = line()
    expected = ActionRespectingEmbedding(1).fit_transform(X, actions)
    assert_array_equal(ActionRespectingEmbedding(1).fit_transform(X, [*actions, "stop"]), expected)
    given = ActionRespectingEmbedding(1, metric="precomputed").fit(dist(X), actions)
    assert_allclose(given.embedding_, expected, atol=1e-2 * np.ptp(expected))
    frame = pd.DataFrame(X).add_prefix("x")
    model = (
        ActionRespectingEmbedding(1).set_output(transform="pandas").fit(frame, pd.Series(actions))
    )
    assert pickle.loads(pickle.dumps(model)).plan(frame.iloc[0], frame[2:3]).actions == ["step"] * 2


def test_actions_that_cannot_be_rigid_are_refused():
    X = observe([0, 1, 2, 3, 3])  # The last step runs into a wall.
    with pytest.raises(ValueError, match=r"infeasible.*blocked moves"):
        ActionRespectingEmbedding().fit(X, ["on"] * 4)


def test_faulty_actions_and_queries_are_named(grid):
    X, actions = line()
    for y, message in [
        (None, "requires y"),
        (actions[:-1], "the 18 actions between the 19 rows"),
        ([None] * 18, "no action"),
        ([None, 1, np.nan] + [1] * 15, "NaN.* row 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            ActionRespectingEmbedding().fit(X, y)
    with pytest.raises(ValueError, match=r"Unknown action 'up'.*'east', 'north'"):
        grid.predict_path(X[0], ["east", "up"])
    with pytest.raises(ValueError, match="goal must be one row"):
        grid.plan(X[0], X[:2])
    with pytest.raises(NotFittedError):
        ActionRespectingEmbedding().plan(X[0], X[1])
    for name, value in [("tol", 0), ("tol", np.nan), ("max_steps", -1), ("max_states", 0)]:
        with pytest.raises(ValueError, match=name):
            grid.plan(X[0], X[1], **{name: value})
    for name, value in [("window", 0), ("n_neighbors", 19), ("n_components", 20), ("tol", 0)]:
        with pytest.raises(ValueError, match=name):
            ActionRespectingEmbedding(**{name: value}).fit(X, actions)


@pytest.mark.slow
def test_the_example_finds_its_way_back(tmp_path, capsys):
    runpy.run_path(ROOT / "examples" / "plan_camera_route.py")["main"](tmp_path / "route.png")
    output = capsys.readouterr().out
    assert int(re.search(r"(\d+)% of the frames", output)[1]) > 90
    assert "takes 9 steps" in output  # Three pans across, four up and two zooms.

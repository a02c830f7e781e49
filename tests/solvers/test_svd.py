"""The SVD and its steps, against the normal equations, closed forms and simulation."""

from functools import partial

import numpy as np
import pytest

from course_lib import HalfSpace, InputError, Stations, jacobian, residuals
from course_lib.solvers import svd as plain
from course_lib.solvers.joint import bicg_step
from course_lib.synthetic import random_network, ring_network, synthetic_picks
from eqcourse.locator import svd
from eqcourse.locator.geiger import geiger

MODEL = HalfSpace(6.0, 3.5)
TRUTH, START = np.array([3.0, -2, 8, 0]), np.array([0.0, 0, 12, 0.3])


def linear_problem(seed, stations=7, phases=("P", "S")):
    network = random_network(stations, 30, rng=seed)
    picks = synthetic_picks(TRUTH, network, MODEL, phases=phases, noise=0.1, rng=seed + 100)
    return jacobian(START, picks, MODEL), residuals(START, picks, MODEL)


@pytest.mark.parametrize("stations", [1, 3, 4, 9])
def test_the_decomposition_rebuilds_g_and_has_a_full_set_of_model_vectors(stations):
    G, _ = linear_problem(0, stations, "P")
    parts = svd.decompose(G)
    U, s, V = parts
    np.testing.assert_allclose(U * s @ V.T, G, atol=1e-13)
    np.testing.assert_allclose(V.T @ V, np.eye(4), atol=1e-13)
    np.testing.assert_allclose(s**2, np.linalg.eigvalsh(G.T @ G)[::-1], atol=1e-13)
    assert parts.rank == min(stations, 4)
    assert parts.condition_number == pytest.approx(np.linalg.cond(G) if stations > 3 else np.inf)


@pytest.mark.parametrize("damping", [0, 1e-6, 1e-2, 10])
@pytest.mark.parametrize("seed", range(5))
def test_svd_normal_equations_and_bicg_give_one_damped_step(seed, damping):
    G, r = linear_problem(seed)
    normal = np.linalg.solve(G.T @ G + damping * np.eye(4), G.T @ r)
    np.testing.assert_allclose(svd.svd_step(G, r, damping), normal, atol=1e-10)
    for scale in False, True:
        run = bicg_step(G, r, damping, tolerance=1e-12, scale_columns=scale)
        assert run.converged
        np.testing.assert_allclose(run.solution, normal, atol=1e-8)


def test_truncation_is_the_pseudoinverse_with_a_cut_off():
    G, r = linear_problem(1, phases="P")
    s = np.linalg.svd(G, compute_uv=False)
    for keep in 1, 2, 3:
        inverse = np.linalg.pinv(G, rcond=np.sqrt(s[keep - 1] * s[keep]) / s[0])
        np.testing.assert_allclose(svd.svd_step(G, r, keep=keep), inverse @ r, atol=1e-12)
        assert np.trace(svd.resolution(G, keep=keep)) == pytest.approx(keep)
    assert not svd.svd_step(G, r, keep=0).any()


def test_too_few_picks_give_the_shortest_exact_step():
    G, r = linear_problem(2, 3, "P")
    np.testing.assert_allclose(svd.svd_step(G, r), G.T @ np.linalg.solve(G @ G.T, r))


def test_under_a_ring_depth_trades_exactly_with_origin_time_until_s_is_added():
    source, ring = [0, 0, 9, 0], ring_network(6, 12)
    only_p = svd.decompose(
        jacobian(source, synthetic_picks(source, ring, MODEL, phases="P"), MODEL)
    )
    assert only_p.rank == 3
    assert only_p.V[3, 3] / only_p.V[2, 3] == pytest.approx(-9 / (15 * 6.0))
    assert svd.decompose(jacobian(source, synthetic_picks(source, ring, MODEL), MODEL)).rank == 4


def test_a_line_of_stations_cannot_see_a_turn_about_the_line():
    source = [2, 3, 4, 0]
    picks = synthetic_picks(source, Stations(np.linspace(-20, 20, 6), np.zeros(6)), MODEL)
    V = svd.decompose(jacobian(source, picks, MODEL)).V
    np.testing.assert_allclose(V[:, 3], [0, 0.8, -0.6, 0], atol=1e-12)


def test_resolution_and_variance_are_the_mean_and_scatter_of_noisy_steps():
    G, _ = linear_problem(3, phases="P")
    noisy = G @ (TRUTH - START) + np.random.default_rng(0).normal(0, 0.1, (20_000, len(G)))
    steps = np.linalg.solve(G.T @ G + 0.01 * np.eye(4), G.T @ noisy.T).T
    H = svd.generalised_inverse(G, 0.01)
    np.testing.assert_allclose(steps.mean(0), svd.resolution(G, 0.01) @ (TRUTH - START), atol=0.02)
    np.testing.assert_allclose(steps.var(0), 0.01 * np.diag(H @ H.T), rtol=0.04)


def test_the_l_curve_matches_direct_solves_and_its_curvature_finite_differences():
    G, r = linear_problem(4, phases="P")
    dampings = np.geomspace(1e-4, 100, 2001)
    curve = svd.l_curve(G, r, dampings[::-1])
    steps = np.array([np.linalg.solve(G.T @ G + e * np.eye(4), G.T @ r) for e in dampings])
    np.testing.assert_allclose(curve.step_norms, np.linalg.norm(steps, axis=1))
    np.testing.assert_allclose(curve.residual_norms, np.linalg.norm(r - steps @ G.T, axis=1))
    dx, dy = np.gradient(np.log(curve.residual_norms)), np.gradient(np.log(curve.step_norms))
    bend = (dx * np.gradient(dy) - dy * np.gradient(dx)) / np.hypot(dx, dy) ** 3
    np.testing.assert_allclose(curve.curvature[2:-2], bend[2:-2], rtol=1e-3, atol=1e-3)


def test_the_corner_separates_signal_from_noise_and_a_sound_problem_has_none():
    dampings = np.geomspace(1e-12, 100, 141)
    G = np.vstack([np.diag([1, 1e-4]), [0, 0]])
    assert 1e-8 < svd.l_curve(G, [1, 0.01, 0.01], dampings).corner < 1
    assert svd.l_curve(np.eye(2), [1, 1], np.geomspace(1e-4, 100, 61)).corner is None


def test_damping_each_step_changes_the_path_and_not_the_minimum():
    picks = synthetic_picks(TRUTH, random_network(7, 30, rng=0), MODEL, noise=0.1, rng=1)
    plain = geiger(picks, MODEL, START, safeguard=False)
    step = partial(svd.svd_step, damping=0.1)
    damped = geiger(picks, MODEL, START, safeguard=False, step=step, tolerance=1e-6)
    assert damped.iterations > 2 * plain.iterations
    np.testing.assert_allclose(damped.m, plain.m, atol=1e-3)


@pytest.mark.parametrize(
    "call, named",
    [
        (lambda G, r: svd.svd_step(G, r, damping=-1), "damping must be zero or more"),
        (lambda G, r: svd.svd_step(G, r, damping=np.nan), "damping must be finite"),
        (lambda G, r: svd.svd_step(G, r, damping=[1, 2]), "damping must be one number"),
        (lambda G, r: svd.svd_step(G, r, keep=5), "keep is 5"),
        (lambda G, r: svd.resolution(G, keep=-1), "keep must be"),
        (lambda G, r: svd.svd_step(G, r[:3]), "r has shape"),
        (lambda G, r: svd.decompose(G * np.nan), "G must be finite"),
        (lambda G, r: svd.decompose(r), "G must be a matrix"),
        (lambda G, r: plain.filter_factors([1, -1]), "singular value"),
        (lambda G, r: svd.l_curve(G, r, [0, 1, 2]), "damping must be above zero"),
        (lambda G, r: svd.l_curve(G, r, [1, 2]), "at least three"),
        (lambda G, r: svd.l_curve(G, 0 * r, [1, 2, 3]), "step is zero"),
    ],
)
def test_bad_input_is_refused_by_name(call, named):
    with pytest.raises(InputError, match=named):
        call(*linear_problem(0))


@pytest.mark.parametrize("nudge", [-1e-13, 0, 1e-13])
def test_rounding_does_not_choose_the_sign_of_a_vector_with_two_equal_entries(nudge):
    assert svd.decompose([[1, 1 + nudge]]).V[:, 1] == pytest.approx([0.5**0.5, -(0.5**0.5)])


def test_a_single_singular_value_can_be_truncated():
    assert plain.filter_factors(2.0, keep=0) == 0


def test_bicg_refuses_a_g_that_is_not_a_matrix():
    with pytest.raises(InputError, match="must be a matrix"):
        bicg_step([1, 2], [1, 2])


def test_the_plain_steps_solve_the_normal_equations():
    G, r = linear_problem(1)
    normal = G.T @ G + 0.02 * np.eye(4)
    np.testing.assert_allclose(plain.singular_step(G, r), np.linalg.solve(G.T @ G, G.T @ r))
    np.testing.assert_allclose(plain.damped_step(G, r, 0.02), np.linalg.solve(normal, G.T @ r))
    np.testing.assert_allclose(plain.damped_inverse(G, 0.02), np.linalg.solve(normal, G.T))
    strong = np.linalg.eigh(G.T @ G).eigenvectors[:, 1:]
    within = strong @ np.linalg.lstsq(G @ strong, r)[0]
    np.testing.assert_allclose(plain.truncated_step(G, r, 3), within)


def test_the_rows_of_a_prior_add_its_penalty_to_the_misfit():
    G, times = linear_problem(2)
    predicted, taller = plain.prior_rows(G @ TRUTH, G, TRUTH, 0.3)
    misfit = np.sum((np.append(times, 0.3**0.5 * START) - predicted) ** 2)
    penalty = 0.3 * np.sum((TRUTH - START) ** 2)
    assert misfit == pytest.approx(np.sum((times - G @ TRUTH) ** 2) + penalty)
    np.testing.assert_allclose(taller @ TRUTH, predicted)


@pytest.mark.parametrize("damping", [0, 0.1])
def test_with_no_direction_to_move_in_the_step_is_zero(damping):
    G, r = linear_problem(0)
    for matrix, keep in (G, 0), (0 * G, None):
        assert svd.svd_step(matrix, r, damping, keep).tolist() == [0, 0, 0, 0]
        assert (svd.generalised_inverse(matrix, damping, keep) @ r).tolist() == [0, 0, 0, 0]


def test_far_s_picks_give_the_depth_that_a_wrong_speed_ratio_implies():
    """On a ring, S−P fixes only the distance, which is out by (1.75 − 1) / (1.715 − 1)."""
    picks = synthetic_picks([0, 0, 10, 0], ring_network(8, radius=55), HalfSpace(6.0, 6 / 1.75))
    found = geiger(picks, HalfSpace(6.0, 6 / 1.715), START, safeguard=False, step=svd.svd_step)
    distance = np.hypot(55, 10) * 0.75 / 0.715
    assert found.depth == pytest.approx(np.sqrt(distance**2 - 55**2), abs=0.01)
    assert found.depth == pytest.approx(20.3, abs=0.05)

"""Travel times in layers, against closed forms, Fermat's principle and finite differences."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize, minimize_scalar

from course_lib import HalfSpace, InputError, Picks, Stations, jacobian, travel_times
from course_lib.picks import PHASES
from eqcourse.locator.layered import LayeredModel

H = 30.0
SPEEDS = {"P": (6.0, 8.0), "S": (3.5, 4.5)}
TWO = LayeredModel([0, H], SPEEDS["P"], SPEEDS["S"])
MODELS = {
    "rising": LayeredModel([0, 2, 7, 16, 25, 34], [3.8, 5.2, 5.9, 6.4, 6.9, 8.1]),
    "slow layer": LayeredModel([0, 4, 11, 18, 32], [5.0, 6.3, 5.4, 6.6, 8.0]),
    "fast lid": LayeredModel([-1, 3, 9, 20], [6.5, 4.8, 5.6, 6.1]),
    "only S slows": LayeredModel([0, 5, 12, 28], [5.5, 6.0, 6.4, 7.9], [3.2, 3.6, 3.0, 4.5]),
    "equal layers": LayeredModel([0, 6, 14, 27], [5.8, 5.8, 6.7, 6.7]),
}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
both_waves = pytest.mark.parametrize("wave", ["P", "S"])


def head_wave(wave, distance, depth, station_depth=0.0):
    """The textbook time and critical distance for one layer over a half-space."""
    slow, fast = SPEEDS[wave]
    angle, legs = math.asin(slow / fast), 2 * H - depth - station_depth
    return distance / fast + legs * math.cos(angle) / slow, legs * math.tan(angle)


@both_waves
@pytest.mark.parametrize("depth", [0, 12, 29.9])
@pytest.mark.parametrize("station_depth", [0, -2.5, 15])
def test_two_layers_agree_with_the_closed_forms(wave, depth, station_depth):
    distance = np.linspace(0, 400, 161)
    direct = np.hypot(distance, depth - station_depth) / SPEEDS[wave][0]
    head, critical = head_wave(wave, distance, depth, station_depth)
    head[distance < critical] = np.nan
    for phase, time in (wave + "g", direct), (wave + "n", head), (wave, np.fmin(direct, head)):
        assert_allclose(TWO.curve(phase, distance, depth, station_depth), time, atol=1e-7)


def test_the_head_wave_overtakes_at_the_crossover_distance():
    crossover = 2 * H * math.sqrt((8 + 6) / (8 - 6))
    first, direct, head = (TWO.curve(p, crossover + np.array([-1, 1]), 0) for p in PHASES[::2])
    assert direct[0] < head[0] and head[1] < direct[1]
    assert_allclose(first, [direct[0], head[1]])


@both_waves
@pytest.mark.parametrize("distance", [0, 5, 60, 500])
def test_a_wave_from_the_mantle_crosses_the_moho_where_it_is_quickest(wave, distance):
    slow, fast = SPEEDS[wave]
    best = minimize_scalar(
        lambda x: math.hypot(x, 45 - H) / fast + math.hypot(distance - x, H) / slow
    )
    for phase in wave, wave + "g", wave + "n":
        assert TWO.curve(phase, distance, 45) == pytest.approx(best.fun, abs=1e-7)


def test_one_layer_is_a_half_space():
    rng = np.random.default_rng(0)
    stations = Stations(*rng.uniform(-80, 80, (2, 8)), rng.uniform(-3000, 3000, 8))
    picks = Picks(stations, np.arange(8), PHASES[:4] * 2, np.zeros(8))
    sources = rng.uniform([-50, -50, -2], [50, 50, 30], (40, 3))
    for function in travel_times, jacobian:
        expected = function(sources, picks, HalfSpace(6, 3.5))
        assert_allclose(
            function(sources, picks, LayeredModel([0], [6], [3.5])), expected, atol=1e-7
        )


def least_time(top, speed, distance, source, station):
    """Fermat's principle, with no use of Snell's law.

    A path goes from the source to some level, runs along it in the faster of the layers that
    meet there, and goes on to the station. It is straight within a layer, so it is fixed by
    how far it moves sideways in each, and a general minimiser finds those distances.
    """
    roofs, floors = np.append(-np.inf, top[1:]), np.append(top[1:], np.inf)

    def crossed(a, b):
        return np.clip(np.minimum(max(a, b), floors) - np.maximum(min(a, b), roofs), 0, None)

    best = np.inf
    for level in [source, *top[1:]]:
        thickness = np.append(crossed(source, level), crossed(level, station))
        h, v = thickness[thickness > 0], np.tile(speed, 2)[thickness > 0]
        along = speed[(roofs <= level) & (level <= floors)].max()
        h, v = np.append(h, 0), np.append(v, along)

        def time(sideways, h=h, v=v):
            length = np.hypot(sideways, h)
            slope = np.append(sideways[:-1] / length[:-1], 1)
            return np.sum(length / v), slope / v

        path = minimize(
            time,
            np.full(len(h), distance / len(h)),
            jac=True,
            method="SLSQP",
            bounds=[(0, None)] * len(h),
            constraints={"type": "eq", "fun": lambda x: x.sum() - distance, "jac": np.ones_like},
            options={"ftol": 1e-13, "maxiter": 500},
        )
        best = min(best, time(path.x * distance / path.x.sum())[0])
    return best


def assert_least_time(model, wave, cases):
    speed = model.vp if wave == "P" else model.vs
    expected = [least_time(model.top, speed, *case) for case in cases]
    assert_allclose(model.curve(wave, *np.transpose(cases)), expected, atol=1e-5, rtol=0)


@every_model
@both_waves
def test_the_first_arrival_takes_the_least_time(model, wave):
    rng = np.random.default_rng(1)
    distance = np.geomspace(0.5, 350, 24)
    station = rng.permutation(np.repeat([0, -2.5, 1.3, 13], 6))  # a hill, and two boreholes
    assert_least_time(model, wave, np.column_stack([distance, rng.uniform(-2, 45, 24), station]))


@both_waves
@pytest.mark.parametrize("name", ["rising", "slow layer", "only S slows"])
def test_pg_takes_the_least_time_that_the_crust_alone_allows(name, wave):
    model = MODELS[name]
    speed = model.vp if wave == "P" else model.vs
    cases = [(distance, depth, 0) for distance in (4, 40, 250) for depth in (0.5, 5, 20)]
    expected = [least_time(model.top[:-1], speed[:-1], *case) for case in cases]
    assert_allclose(model.curve(wave + "g", *np.transpose(cases)), expected, atol=1e-5, rtol=0)


@pytest.mark.parametrize("below, speed", [(6.0, 6.0), (7.5, 4.0)], ids=["basement", "slow mantle"])
def test_pg_runs_along_a_last_layer_only_if_that_is_crust(below, speed):
    near, far = LayeredModel([0, 2], [4.0, below]).curve("Pg", [100, 200], 0)
    assert 100 / (far - near) == pytest.approx(speed)


@every_model
def test_a_source_or_a_station_exactly_on_an_interface(model):
    interfaces = model.top[1:]
    cases = [(distance, depth, -0.4) for depth in interfaces for distance in (3, 40, 200)]
    cases += [(70, 8, depth) for depth in interfaces] + [(25, z, z) for z in interfaces]
    assert_least_time(model, "P", cases)


@every_model
def test_source_and_station_at_one_depth(model):
    assert_least_time(model, "S", [(x, z, z) for x in (1, 30, 250) for z in (-0.5, 0, 13)])


@pytest.mark.parametrize("seed", range(10))
def test_random_stacks_of_layers(seed):
    rng = np.random.default_rng(seed)
    top = np.append(0, np.cumsum(rng.uniform(0.3, 9, 6)))
    model = LayeredModel(top, rng.uniform(3, 8.3, 7))
    assert_least_time(model, "P", rng.uniform([1, -2, -2], [200, 40, 25], (8, 3)))


@every_model
def test_a_vertical_ray_sums_thickness_over_speed(model):
    thickness = np.diff([-1.5, *model.top[1:], 50])
    assert model.curve("P", 0, 50, -1.5) == pytest.approx(np.sum(thickness / model.vp))


@every_model
def test_source_and_station_can_change_places(model):
    distance, a, b = np.random.default_rng(2).uniform([0, -2, -2], [300, 45, 45], (500, 3)).T
    for phase in model.phases:
        assert_allclose(model.curve(phase, distance, a, b), model.curve(phase, distance, b, a))


@every_model
def test_no_named_phase_comes_before_the_first_arrival(model):
    distance, depth = np.random.default_rng(3).uniform([0, -1], [400, 45], (1000, 2)).T
    for phase in model.phases[2:]:
        named, first = (model.curve(name, distance, depth) for name in (phase, phase[0]))
        assert not (named < first - 1e-7).any()


def test_pn_runs_along_the_moho_even_where_another_head_wave_is_first():
    model = LayeredModel([0, 10, 35, 80], [5.0, 6.8, 8.0, 8.6])
    legs = np.array([2 * 10 - 4, 2 * 25])
    pn = 110 / 8 + legs @ np.sqrt(1 / np.array([5.0, 6.8]) ** 2 - 1 / 8**2)
    assert model.moho == 35
    assert model.curve("Pn", 110, 4) == pytest.approx(pn)
    assert model.curve("P", 110, 4) == pytest.approx(110 / 6.8 + 16 * math.sqrt(1 / 25 - 6.8**-2))


def test_a_solver_sees_pn_continued_inside_its_critical_distance():
    picks = Picks(Stations([10], [0]), [0], "Pn", [0])
    assert_allclose(travel_times([0, 0, 5], picks, TWO), head_wave("P", 10, 5)[0])


def every_phase(model):
    rng = np.random.default_rng(4)
    reach = np.geomspace(3, 300, 12)
    stations = Stations(*reach * rng.uniform(-1, 1, (2, 12)), np.tile([0, 1800, -12500], 4))
    station = np.tile(np.arange(12), len(model.phases))
    return Picks(stations, station, np.repeat(model.phases, 12), np.zeros(len(station)))


@every_model
def test_derivatives_agree_with_finite_differences(model):
    picks, h = every_phase(model), 1e-4
    for source in np.random.default_rng(5).uniform([-20, -20, -1.5], [20, 20, 45], (40, 3)):
        ahead, behind = (travel_times(source + s * h * np.eye(3), picks, model) for s in (1, -1))
        expected = (ahead - behind).T / (2 * h)
        assert_allclose(jacobian(source, picks, model)[:, :3], expected, atol=1e-5)


@every_model
def test_on_an_interface_the_depth_derivative_is_that_of_one_side(model):
    picks, h = every_phase(model), 1e-5
    picks = picks.select(np.isin(picks.phase, ["P", "S"]))
    for depth in model.top[1:]:
        above, on, below = travel_times([[1, 2, depth + s * h] for s in (-1, 0, 1)], picks, model)
        slope = jacobian([1, 2, depth], picks, model)[:, 2]
        assert np.abs(below - above).max() < h  # no jump: every slowness is under 0.5 s/km
        assert np.minimum(abs(slope - (on - above) / h), abs(slope - (below - on) / h)).max() < 1e-4


@every_model
def test_derivatives_are_finite_under_a_station_and_on_it(model):
    picks = every_phase(model)
    under = picks.stations.positions + [0, 0, 5]
    assert np.isfinite(jacobian([picks.stations.positions, under], picks, model)).all()


@every_model
def test_many_sources_at_once_equal_one_at_a_time(model):
    picks = every_phase(model)
    sources = np.random.default_rng(6).uniform([-20, -20, -1], [20, 20, 45], (3, 100, 3))
    for function in travel_times, jacobian:
        singly = [[function(source, picks, model) for source in row[::9]] for row in sources]
        assert_allclose(function(sources, picks, model)[:, ::9], singly, atol=1e-6)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: LayeredModel([0, 10, 10], [5, 6, 7]), "must increase with depth"),
        (lambda: LayeredModel([], []), "must increase with depth"),
        (lambda: LayeredModel([0, 10], [5, 6, 7]), "vp needs one value or 2"),
        (lambda: LayeredModel([0, 10], [5, 0]), "vp must be above zero"),
        (lambda: LayeredModel([0, np.nan], [5, 6]), "top must be finite"),
        (lambda: LayeredModel([0, 10], [5, 6], [3, 6.5]), "in the layer at 10 km"),
        (lambda: LayeredModel([0, 10], [5000, 6000]), "looks like m/s"),
        (lambda: MODELS["fast lid"].curve("Pn", 100, 5), "no Moho"),
        (lambda: TWO.curve("PmP", 100, 5), '"PmP" is not known'),
        (lambda: TWO.curve("P", -1, 5), "distance must be zero or more"),
    ],
)
def test_bad_input_is_refused_by_name(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_rays_that_p_and_s_share_equal_those_traced_one_by_one():
    model = LayeredModel([0, 3, 15, 32], [4.8, 5.9, 6.6, 8.0])
    stations = Stations([4, 60, -190], [3, -20, 40], [800, -300, 0])
    picks = Picks(
        stations,
        [2, 0, 1, 2, 0, 2, 2, 2],
        ["Sn", "P", "S", "Pg", "S", "P", "Sg", "Pn"],
        np.zeros(8),
    )
    sources = np.random.default_rng(0).uniform([-9, -9, 0], [9, 9, 40], (5, 4, 3))
    single = [model.trace(sources, picks.select(i).receivers) for i in range(8)]
    together = np.array(model.trace(sources, picks.receivers))
    assert together == pytest.approx(np.concatenate(single, axis=-1), abs=1e-5)

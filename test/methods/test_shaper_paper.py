"""The shaper method against Lawn et al. (2017), and against the matrix exponential.

Values with more digits than the paper prints were recomputed by a separate program, from the
Schweighart-Sedwick transition matrix. `by_exponential` and the brute-force search do that here.
"""

import math

import numpy as np
import pytest
from flying import first_plan, fly
from independent import integrate, j2_gravity
from scipy.linalg import expm

from formation_guidance.astro.gravity import Gravity
from formation_guidance.astro.relative_elements import roe_from_states
from formation_guidance.methods.shaper.motion import RelativeMotion
from formation_guidance.methods.shaper.search import ShapingProblem, cheapest
from formation_guidance.methods.shaper.shaping import Shape, earliest_t_star, oscillation_change

MOTION = RelativeMotion.about(6773542.1, math.radians(97.99), Gravity(zonals=(1.0827e-3,)))
A, B, W, PERIOD, LEVEL = MOTION.a, MOTION.b, MOTION.w, MOTION.period, 2e-5
CASE_2 = np.array([-604.32, -4258.45, 0.35115, 604.32 * A])  # x, y, vx, vy


def modes(state):
    x, y, vx, vy = state
    height = A * (vy + A * x) / W**2
    return np.array([height, y - A * vx / W**2, x - height, -vx / W])


SHIFT, OSCILLATION = -modes(CASE_2)[1], complex(*modes(CASE_2)[2:])


def by_exponential(state, shape):
    system = np.zeros((6, 6))
    system[:4] = [[0, 0, 1, 0, 0, 0], [0, 0, 0, 1, 0, 0], [B, 0, 0, A, 1, 0], [0, 0, -A, 0, 0, 1]]
    times, thrust = shape.steps()
    for span, push in zip(np.diff(times), thrust, strict=True):
        state = (expm(system * span) @ [*state, *push[:2]])[:4]
    return state


def t_star_at(angle):
    return np.sqrt(SHIFT / (-MOTION.center_gain * LEVEL * np.cos(angle)))


def e_rel(angle, delay, shaper_order, oscillation=OSCILLATION):
    """The paper's measure of case 2's final size. It weighs the two axes a little differently."""
    t_star = t_star_at(angle)
    oscillation = oscillation + oscillation_change(
        MOTION, -LEVEL, angle, t_star, delay * PERIOD, shaper_order
    )
    oscillation = oscillation * np.exp(1j * W * (t_star + shaper_order * delay * PERIOD))
    return np.hypot(oscillation.real, MOTION.m / W * oscillation.imag)


def test_rates():
    assert (MOTION.m, MOTION.w) == pytest.approx((1.1309e-3, 1.1317e-3), abs=1e-7)
    assert MOTION.period == pytest.approx(5551.7, abs=0.05)


@pytest.mark.parametrize(
    ("name", "published", "end", "delta_v"),
    [
        ("shaper_paper_case1", 20052.0, 22830.15, 0.3455681),
        ("shaper_paper_case2", 21463.2, 27017.72, 0.373802),
    ],
)
def test_published_times(name, published, end, delta_v):
    details = first_plan(name).plan.details["deputy"]
    assert details["t_star_s"] == pytest.approx(published, abs=4)
    assert details["first_acceleration_m_s2"] == pytest.approx(-LEVEL)
    summary = fly(name).summary
    assert summary.status == "reached"
    assert summary.duration_s == pytest.approx(end, abs=0.1)
    assert summary.delta_v_m_s == pytest.approx(delta_v, rel=1e-5)


@pytest.mark.parametrize(("shaper_order", "sign"), [(1, 1), (2, -1)])
def test_case_2_final_state(shaper_order, sign):
    shape = Shape(-LEVEL, math.pi / 4, t_star_at(math.pi / 4), PERIOD / 2, shaper_order)
    final = sign * by_exponential(CASE_2, shape)
    assert final[:2] == pytest.approx([634.7357, 483.7458], abs=0.1)
    assert final[2:] == pytest.approx([0.2739251, -1.435751], abs=1e-4)


@pytest.mark.parametrize(
    ("shaper_order", "least", "greatest"), [(1, 0.3134, 0.8209), (2, 0.1891, 0.8519)]
)
def test_published_delay_ratios(shaper_order, least, greatest):
    delays = np.linspace(0, 1, 100_001)
    sizes = e_rel(math.pi / 4, delays, shaper_order)
    assert delays[[sizes.argmin(), sizes.argmax()]] == pytest.approx([least, greatest], abs=2e-4)


def test_published_reachable_range():
    angles, delays = np.radians(np.arange(0, 89.01, 0.1))[:, None], np.linspace(0, 1, 201)
    sizes = e_rel(angles, delays, 2)[delays * PERIOD <= t_star_at(angles) / 4]
    assert (sizes.min(), sizes.max()) == pytest.approx((612.8, 783.8), abs=1.5)


@pytest.mark.parametrize(
    ("degrees", "delay", "size", "delta_v"),
    [(0, 0.5, 678.95, 0.305), (1.3692, 0.24416, 700, 0.334)],
)
def test_published_guess_and_optimum(degrees, delay, size, delta_v):
    assert e_rel(math.radians(degrees), delay, 2) == pytest.approx(size, abs=0.15)
    options = f"{{angle: {degrees} deg, delay: {delay} orbits, correction: false}}"
    judged = first_plan("shaper_paper_case2", f"maneuvers.0.options={options}")
    assert judged.figures.delta_v == pytest.approx(delta_v, abs=6e-4)


def test_search_beats_the_paper_within_its_delay_limit():
    shape = cheapest(ShapingProblem(MOTION, 2, SHIFT, OSCILLATION, 700.0, time_left=27214.0), LEVEL)
    assert shape.delay <= shape.t_star / 4
    assert shape.cost(per_axis=False) <= 0.273
    final = modes(by_exponential(CASE_2, shape))
    assert (final[1], math.hypot(*final[2:])) == pytest.approx((0, 700), abs=1e-3)


def test_search_is_flown_for_less_than_the_paper():
    flown = fly("shaper_resize")
    assert flown.miss < 1e-3
    assert flown.summary.delta_v_m_s <= 0.273


@pytest.mark.parametrize("seed", range(6))
def test_search_is_as_cheap_as_brute_force(seed):
    rng = np.random.default_rng(seed)
    shaper_order, size, time_left = 1 + seed % 2, rng.uniform(650, 720), rng.uniform(26e3, 45e3)
    angles, delays = np.radians(np.arange(-85, 85, 0.1))[:, None], np.arange(0, 15e3, 30)
    t_stars = t_star_at(angles)
    sizes = np.abs(
        OSCILLATION + oscillation_change(MOTION, -LEVEL, angles, t_stars, delays, shaper_order)
    )
    valid = np.diff(sizes > size, prepend=sizes[:, :1] > size) & (
        t_stars + shaper_order * delays < time_left
    )
    brute = LEVEL * np.maximum(t_stars - delays, delays)[valid].min()
    shape = cheapest(
        ShapingProblem(MOTION, shaper_order, SHIFT, OSCILLATION, size, time_left), LEVEL
    )
    assert shape.cost(per_axis=False) < 1.005 * brute
    assert shape.duration <= time_left + 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_formulas_match_the_exponential_for_any_drift_angle_and_delay(seed):
    rng = np.random.default_rng(seed)
    state = rng.normal(size=4) * [30, 3000, 0.03, 0.03]
    angle, delay, shaper_order = rng.uniform(-math.pi, math.pi), rng.uniform(0, 3e4), 1 + seed % 2
    start, center_gain = modes(state), MOTION.center_gain * math.cos(angle)
    t_star = earliest_t_star(
        -start[1], MOTION.drift(start), abs(center_gain) * LEVEL, shaper_order * delay
    )
    end = t_star + shaper_order * delay
    free = MOTION.coasted(start, end)
    shape = Shape(math.copysign(LEVEL, -free[1] * center_gain), angle, t_star, delay, shaper_order)
    final = modes(by_exponential(state, shape))
    assert final[:2] == pytest.approx([start[0], 0], abs=1e-4)

    change = oscillation_change(MOTION, shape.level, angle, t_star, delay, shaper_order)
    oscillation = (complex(*start[2:]) + change) * np.exp(1j * W * end)
    assert oscillation == pytest.approx(complex(*final[2:]), abs=1e-5)
    times, thrust = shape.steps()
    delta_v = thrust * np.diff(times)[:, None]
    effect = np.einsum("kmd,kd->m", MOTION.gains(times[:-1], times[1:], end), delta_v)
    assert free + effect == pytest.approx(final, abs=1e-4)
    assert np.abs(delta_v).sum() == pytest.approx(shape.cost(per_axis=True))


@pytest.mark.parametrize("phase", range(0, 360, 30))
def test_any_start_phase_under_j2(phase):
    """From the paper's osculating Cartesian offset, which hides a drift."""
    elements = f"a: 6778136.3, i: 97.99 deg, true_anomaly: {phase} deg"
    start = (
        f"spacecraft.chief.initial={{elements: {{{elements}}}}}",
        "spacecraft.deputy.initial={hill: [-604.32, -4258.45, 0, 0.35115, 1.366952, 0]}",
        "maneuvers.0.duration=9 h",
    )
    assert fly("shaper_rephase", *start, "maneuvers.0.options={angle: 45 deg}").miss < 1e-3
    assert first_plan("shaper_paper_case2", *start).miss < 5


def test_plain_case_lands_on_independent_physics():
    judged = first_plan("shaper_rephase")
    states = integrate(
        judged.request.states,
        judged.plan.end,
        judged.plan.segments,
        lambda y: j2_gravity(y[:, :3], j2=1.0827e-3),
    )
    roe = roe_from_states(*states, judged.request.world.body)
    assert abs(roe[1]) < 1e-3
    assert (roe[0], math.hypot(*roe[2:4])) == pytest.approx((0, 679.3), abs=0.1)

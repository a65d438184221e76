"""A Gymnasium environment on the same loop as every other run.

gymnasium.make("formation_guidance.gym:Formation-v0", scenario=scenario)
"""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from formation_guidance.api.flying import Simulation
from formation_guidance.assembly.laws import takes, unused_law
from formation_guidance.assembly.loading import ScenarioLike, load_scenario
from formation_guidance.core.arrays import Array
from formation_guidance.core.errors import InputError
from formation_guidance.guidance.observation import Observation
from formation_guidance.methods.external import is_external
from formation_guidance.scenario.model import MAX_SEED, Scenario

try:
    import gymnasium
except ImportError:
    raise ImportError(
        "this needs Gymnasium, of the `gym` extra; in the project's folder, run "
        "`pip install '.[gym]'`"
    ) from None

Reward = Callable[[Observation, Array, dict[str, Any]], float]

_IDEAL_ACCELERATION = 1e-3  # m/s^2 for a full action, where a thruster has no limit of its own
_EFFORT_WEIGHT = 0.1
_FARTHEST = 1e12  # m and m/s; a bound on observations, which Gymnasium wants to be finite


def default_reward(seen: Observation, action: Array, info: dict[str, Any]) -> float:
    """-1 for a broken constraint or a crash. Otherwise closeness (1 - 0.1 effort), in (0, 1].

    A subject's closeness is 1 / (1 + ln(1 + miss / tolerance)), which still slopes far from the
    target. Effort is the mean square of the action. Since it is positive, ending early never pays.
    """
    if info["breach"]:
        return -1.0
    misses = [miss / info["tolerance_m"] for miss in info["misses_m"].values()] or [0.0]
    closeness = sum(1 / (1 + math.log1p(miss)) for miss in misses) / len(misses)
    return closeness * (1 - _EFFORT_WEIGHT * float(action @ action) / len(action))


class FormationEnv(gymnasium.Env[Array, Any]):
    """A policy flies the scenario's external maneuvers.

    The observation has twelve numbers for each deputy: its Hill state, then that less its target's.
    The action has three for each of `craft`: its acceleration in Hill axes, as shares of
    `max_acceleration`.
    """

    metadata: ClassVar[dict[str, Any]] = {"render_modes": []}  # type: ignore[misc]

    def __init__(
        self, scenario: ScenarioLike | None = None, reward: Reward = default_reward,
        max_acceleration: float | None = None, render_mode: None = None,
    ) -> None:  # fmt: skip
        if scenario is None:
            raise InputError("give the environment a scenario, as in make(..., scenario='my.yaml')")
        if not takes(reward, 3):
            raise InputError("reward must be a function, reward(seen, action, info)")
        if render_mode is not None:
            raise InputError("there is no render_mode; draw an episode with simulation.result")
        self.scenario, self._reward = load_scenario(scenario), reward
        self.craft = _commanded_craft(self.scenario)
        self.max_acceleration = _full_accelerations(self.scenario, self.craft, max_acceleration)
        self.simulation: Simulation | None = None  # the present episode
        self._maneuver = 0  # that the next action belongs to
        size, box = 12 * (len(self.scenario.names) - 1), gymnasium.spaces.Box
        self.observation_space = box(-_FARTHEST, _FARTHEST, (size,), np.float64)
        self.action_space = box(-1.0, 1.0, (3 * len(self.craft),), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """`seed` becomes the scenario's. `options={"overrides": ...}` changes this episode's."""
        if seed is not None and not (isinstance(seed, int) and 0 <= seed < MAX_SEED):
            raise InputError(f"the seed is {seed!r}; give an int from 0 to 2**63 - 1")
        super().reset(seed=seed)
        seed = int(self.np_random.integers(MAX_SEED)) if seed is None else seed
        options = options or {}
        if not isinstance(options, dict) or options.keys() - {"overrides"}:
            raise InputError("the only option is overrides, as in {'overrides': ['step=5 s']}")
        scenario = self.scenario.model_copy(update={"seed": seed})
        scenario = load_scenario(scenario, options.get("overrides", ()))
        if scenario.names != self.scenario.names or _commanded_craft(scenario) != self.craft:
            raise InputError("an episode cannot change the craft; make another environment")
        self.simulation = simulation = Simulation(scenario)
        if simulation.done:
            raise InputError(f"the episode cannot begin: {simulation.result.summary.reason}")
        seen = simulation.observe()
        self._maneuver = seen.maneuver
        return _flat(seen), {"time_s": seen.time}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """A broken constraint or a crash terminates an episode. The mission's end truncates it."""
        if (simulation := self.simulation) is None or simulation.done:
            raise InputError("no episode is under way; call reset")
        action = self._checked(action)
        thrusts = action.reshape(-1, 3) * self.max_acceleration[:, None]
        simulation.step(dict(zip(self.craft, thrusts, strict=True)))
        seen = simulation.observe()
        info = {"time_s": seen.time, **simulation.score(self._maneuver)._asdict()}
        self._maneuver = seen.maneuver
        if info["breach"]:
            simulation.close(f"the controller brought {info['breach']}")
        elif simulation.done and simulation.result.summary.status == "aborted":
            info["breach"] = simulation.result.summary.reason
        if simulation.done:
            info["status"] = simulation.result.summary.status
        reward, terminated = self._reward(seen, action, info), bool(info["breach"])
        if not isinstance(reward, Real) or not math.isfinite(reward):
            raise InputError(f"the reward function gave {reward!r}; give one finite number")
        return _flat(seen), float(reward), terminated, simulation.done and not terminated, info

    def close(self) -> None:
        if self.simulation is not None:
            self.simulation.close()

    def _checked(self, action: Any) -> Array:
        shape = (3 * len(self.craft),)
        try:
            if (values := np.asarray(action, float)).shape == shape and np.isfinite(values).all():
                return values.clip(-1.0, 1.0)
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"the action must be {shape[0]} finite numbers from -1 to 1, three for each of "
            f"{', '.join(self.craft)}"
        )


def _commanded_craft(scenario: Scenario) -> tuple[str, ...]:
    """Those that have a target in an external maneuver, or else every deputy."""
    if not (own := list(filter(is_external, scenario.maneuvers))):
        raise unused_law()
    if len(scenario.names) < 2:
        raise InputError("the environment observes deputies; add a second craft")
    aimed = {name for one in own for name in one.targets}
    aimed |= {name for one in own for pair in one.distances for name in pair[:2]}
    return tuple(name for name in scenario.names[1:] if name in aimed or not aimed)


def _full_accelerations(scenario: Scenario, craft: tuple[str, ...], given: Any) -> Array:
    if given is not None and not (isinstance(given, Real) and 0 < float(given) < math.inf):
        raise InputError(f"max_acceleration is {given!r}; give a positive number of m/s^2")
    chosen = (scenario.spacecraft[name] for name in craft)
    limits = ((one.thruster.max_force or 0.0) / one.mass for one in chosen)
    return np.array([given or limit or _IDEAL_ACCELERATION for limit in limits], float)


def _flat(seen: Observation) -> Array:
    """The second half is 0 where a target fixes no state."""
    errors = seen.hill - seen.targets
    errors[np.isnan(errors)] = 0.0
    return np.concatenate((seen.hill, errors), axis=1)[1:].ravel().clip(-_FARTHEST, _FARTHEST)


gymnasium.register("Formation-v0", entry_point=f"{__name__}:FormationEnv")

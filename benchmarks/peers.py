"""Other simulators on the same formations. Each function does its set-up and gives the run.

Nothing here uses the network, so Basilisk's helper modules, which do, are not imported.
"""

import tempfile
from pathlib import Path

import numpy as np
from workloads import MASS, hold_points, start_states

from formation_guidance.astro.gravity import EARTH_MU, EARTH_RADIUS, EARTH_ZONALS
from formation_guidance.formats.gravity_files import egm2008

J2 = EARTH_ZONALS[0]
SECOND = 10**9


def basilisk_closed_loop(count, seconds, degree=None, attitude=None):
    """Its Hill-frame relative control at 1 Hz, with perfect navigation and every state kept.

    Gravity is J2, or EGM2008 to `degree`. That field is not turned, which only saves it work.
    With `attitude`, the dynamics and an attitude loop run at its control period, and the run gives
    the last craft's wheel speeds.
    """
    from Basilisk.architecture import bskLogging, messaging
    from Basilisk.fswAlgorithms.hillFrameRelativeControl import HillFrameRelativeControl
    from Basilisk.simulation import extForceTorque, simpleNav, spacecraft
    from Basilisk.utilities.SimulationBaseClass import SimBaseClass

    # Its Earth does not turn, which only saves it work, and it would warn of that for each craft.
    bskLogging.setDefaultLogLevel(bskLogging.BSK_ERROR)
    simulation, earth = SimBaseClass(), _basilisk_earth(degree)
    process = simulation.CreateNewProcess("loop")
    if attitude:
        process.addTask(
            simulation.CreateNewTask("fast", round(attitude["control"]["period"] * SECOND)), 2
        )
    process.addTask(simulation.CreateNewTask("step", SECOND), 1)
    vehicle = messaging.VehicleConfigMsgPayload()
    vehicle.massSC = MASS
    if attitude:
        vehicle.ISCPntB_B = np.ravel(attitude["inertia"]).tolist()
    vehicle = messaging.VehicleConfigMsg().write(vehicle)
    models, fast, navigators, kept = [], [], [], []
    for state, point in zip(start_states(count), hold_points(count), strict=True):
        craft, navigator = spacecraft.Spacecraft(), simpleNav.SimpleNav()
        craft.hub.mHub, craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = MASS, state[:3], state[3:]
        craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
        navigator.scStateInMsg.subscribeTo(craft.scStateOutMsg)
        navigators.append(navigator)
        if attitude:
            effectors, laws, wheels = _basilisk_attitude(craft, navigator, vehicle, attitude, kept)
            fast += [*effectors, craft, navigator, *laws]
            models += [craft.scStateOutMsg.recorder(), wheels.rwSpeedOutMsg.recorder()]
        else:
            models += [craft, craft.scStateOutMsg.recorder(), navigator]
        if len(navigators) > 1:
            law, thruster = HillFrameRelativeControl(), extForceTorque.ExtForceTorque()
            law.setMu(EARTH_MU)
            law.setK(np.diag([2e-6] * 3).ravel().tolist())
            law.setP(np.diag([2e-3] * 3).ravel().tolist())
            law.setReferencePosition(point.tolist())
            law.chiefTransInMsg.subscribeTo(navigators[0].transOutMsg)
            law.deputyTransInMsg.subscribeTo(navigator.transOutMsg)
            law.deputyVehicleConfigInMsg.subscribeTo(vehicle)
            thruster.cmdForceInertialInMsg.subscribeTo(law.forceOutMsg)
            craft.addDynamicEffector(thruster)
            models += [law, thruster]
    for model in models:
        simulation.AddModelToTask("step", model)
    for model in fast:
        simulation.AddModelToTask("fast", model)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(seconds * SECOND)
    simulation.kept_alive = (earth, vehicle, models, fast, kept)  # C++ holds bare pointers

    def run():
        simulation.ExecuteSimulation()
        return attitude and wheels.rwSpeedOutMsg.read().wheelSpeeds

    return run


def basilisk_stepped(count):
    """Bare craft under J2, with no navigation and no recorder. Gives `step(acceleration)`, which
    pushes the last craft for a second and gives all the states."""
    from Basilisk.architecture import bskLogging
    from Basilisk.simulation import extForceTorque, spacecraft
    from Basilisk.utilities.SimulationBaseClass import SimBaseClass

    bskLogging.setDefaultLogLevel(bskLogging.BSK_ERROR)
    simulation, earth, fleet = SimBaseClass(), _basilisk_earth(None), []
    simulation.CreateNewProcess("loop").addTask(simulation.CreateNewTask("step", SECOND))
    for state in start_states(count):
        fleet.append(craft := spacecraft.Spacecraft())
        craft.hub.mHub, craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = MASS, state[:3], state[3:]
        craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
    fleet[-1].addDynamicEffector(thruster := extForceTorque.ExtForceTorque())
    for model in (thruster, *fleet):
        simulation.AddModelToTask("step", model)
    simulation.InitializeSimulation()
    simulation.kept_alive = earth  # C++ holds a bare pointer

    def step(acceleration):
        thruster.extForce_N = (MASS * acceleration).tolist()
        simulation.ConfigureStopTime(simulation.StopTime + SECOND)
        simulation.ExecuteSimulation()
        read = (craft.scStateOutMsg.read() for craft in fleet)
        return np.array([(*one.r_BN_N, *one.v_BN_N) for one in read])

    return step


def _basilisk_attitude(craft, navigator, vehicle, attitude, kept):
    """Balanced wheels, the gravity gradient, and Hill pointing by its MRP PD law."""
    from Basilisk.fswAlgorithms import attTrackingError, hillPoint, mrpPD, rwMotorTorque
    from Basilisk.simulation.GravityGradientEffector import GravityGradientEffector
    from Basilisk.simulation.reactionWheelStateEffector import ReactionWheelStateEffector
    from Basilisk.utilities.simIncludeRW import rwFactory

    craft.hub.IHubPntBc_B, given = attitude["inertia"], attitude["wheels"]
    factory, wheels, gradient = rwFactory(), ReactionWheelStateEffector(), GravityGradientEffector()
    for axis in given["axes"]:
        factory.create("custom", axis, Js=given["spin_inertia"], u_max=given["max_torque"])
    factory.addToSpacecraft("wheels", wheels, craft)
    gradient.addPlanetName("earth")
    craft.addDynamicEffector(gradient)

    goal, error = hillPoint.hillPoint(), attTrackingError.attTrackingError()
    law, motors = mrpPD.mrpPD(), rwMotorTorque.rwMotorTorque()
    goal.transNavInMsg.subscribeTo(navigator.transOutMsg)
    error.attNavInMsg.subscribeTo(navigator.attOutMsg)
    error.attRefInMsg.subscribeTo(goal.attRefOutMsg)
    law.K, law.P = attitude["control"]["stiffness"], attitude["control"]["damping"]
    law.guidInMsg.subscribeTo(error.attGuidOutMsg)
    law.vehConfigInMsg.subscribeTo(vehicle)
    motors.controlAxes_B = np.eye(3).ravel().tolist()
    motors.vehControlInMsg.subscribeTo(law.cmdTorqueOutMsg)
    motors.rwParamsInMsg.subscribeTo(layout := factory.getConfigMessage())
    wheels.rwMotorCmdInMsg.subscribeTo(motors.rwMotorTorqueOutMsg)
    kept += [factory, layout, gradient]
    return [wheels], [goal, error, law, motors], wheels


def _basilisk_earth(degree):
    from Basilisk.simulation.gravityEffector import GravBodyData

    earth = GravBodyData()
    earth.planetName, earth.isCentralBody = "earth", True
    earth.mu, earth.radEquator = EARTH_MU, EARTH_RADIUS
    terms = np.zeros((2, 3, 3)) if degree is None else egm2008(degree).coefficients.copy()
    terms[0, 0, 0], top = 1.0, degree or 2
    if degree is None:
        terms[0, 2, 0] = -J2 / 5**0.5  # normalised
    rows = [
        f"{n},{m},{terms[0, n, m]:.17g},{terms[1, n, m]:.17g}"
        for n in range(top + 1)
        for m in range(n + 1)
    ]
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "field.csv")
        table.write_text("\n".join([f"{EARTH_RADIUS},{EARTH_MU},0,{top},{top},1,0,0", *rows, ""]))
        earth.useSphericalHarmonicsGravityModel(str(table), top)
    return earth


def _gravity(x, y, z):
    squared = x * x + y * y + z * z
    pull, bulge = -EARTH_MU * squared**-1.5, 1.5 * J2 * EARTH_RADIUS**2 / squared
    common = 1 + bulge * (1 - 5 * z * z / squared)
    return pull * common * x, pull * common * y, pull * (common + 2 * bulge) * z


def scipy_free_flight(count, times):
    """DOP853 in one call. The run gives positions (T, N, 3)."""
    from scipy.integrate import solve_ivp

    def rate(_, flat):
        rows = flat.reshape(6, count)
        return np.concatenate((*rows[3:], *_gravity(*rows[:3])))

    def run():
        flown = solve_ivp(
            rate,
            times[[0, -1]],
            start_states(count).T.ravel(),
            "DOP853",
            times,
            rtol=1e-12,
            atol=1e-9,
        )
        return flown.y.reshape(6, count, -1)[:3].T

    return run


def heyoka_free_flight(count, times, precision=float):
    """Its Taylor integrator, one call per craft. The run gives positions (T, N, 3)."""
    import heyoka

    variables = heyoka.make_vars("x", "y", "z", "vx", "vy", "vz")
    equations = list(zip(variables, (*variables[3:], *_gravity(*variables[:3])), strict=True))
    integrator = heyoka.taylor_adaptive(equations, np.ones(6, precision), fp_type=precision)

    def run():
        paths = []
        for state in start_states(count):
            integrator.time, integrator.state[:] = precision(0), state
            paths.append(integrator.propagate_grid(times.astype(precision))[-1][:, :3])
        return np.stack(paths, axis=1)

    return run

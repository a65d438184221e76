"""Topic, type and frame names. Topics are relative, so a namespace moves them all."""

from typing import NamedTuple

PACKAGE = "formation_guidance_msgs"

INERTIAL_FRAME, HILL_FRAME, RTN_FRAME = "inertial", "hill", "rtn"
BODY_FRAME = "body"
THRUST_FRAMES = (RTN_FRAME, HILL_FRAME, INERTIAL_FRAME)  # in the order of `Frame`

# The package of each message that `types` offers.
MESSAGES = {
    **dict.fromkeys(
        ("State", "Truth", "ThrustSegment", "ThrustCommand", "ChargeSegment", "ChargeCommand",
         "PlanFigures", "Status", "Plan", "Attitude", "TorqueCommand"),
        PACKAGE,
    ),
    **dict.fromkeys(("Header", "String", "ColorRGBA", "Float64MultiArray"), "std_msgs"),
    **dict.fromkeys(
        ("Point", "Vector3", "Quaternion", "Pose", "PoseStamped", "PoseWithCovariance", "Twist",
         "TwistWithCovariance", "Transform", "TransformStamped", "Wrench", "WrenchStamped"),
        "geometry_msgs",
    ),
    **dict.fromkeys(("Odometry", "Path"), "nav_msgs"),
    **dict.fromkeys(("Marker", "MarkerArray"), "visualization_msgs"),
    **dict.fromkeys(("DiagnosticArray", "DiagnosticStatus", "KeyValue"), "diagnostic_msgs"),
    "Time": "builtin_interfaces",
    "Clock": "rosgraph_msgs",
    "TFMessage": "tf2_msgs",
}  # fmt: skip


class Topic(NamedTuple):
    """Delivery is reliable, since a lost command would change the run."""

    name: str
    message: str
    latched: bool = False  # a late subscriber still gets the last message
    depth: int = 200  # a lock-step loop is fast, and with a short history a new reader starves

    @property
    def type_name(self) -> str:
        return f"{MESSAGES[self.message]}/msg/{self.message}"

    def of(self, craft: str) -> "Topic":
        return self._replace(name=f"{craft}/{self.name}")

    def under(self, namespace: str) -> "Topic":
        return self._replace(name=f"{namespace}/{self.name}") if namespace else self


# One of each per craft.
TRUTH = Topic("truth", "Truth")
STATE = Topic("state", "State")
THRUST = Topic("thrust_command", "ThrustCommand")
CHARGE = Topic("charge_command", "ChargeCommand")
ATTITUDE = Topic("attitude", "Attitude")  # these two only for a rigid body
TORQUE = Topic("torque_command", "TorqueCommand")
ODOMETRY = Topic("odom", "Odometry", depth=10)
WRENCH = Topic("wrench", "WrenchStamped")
FLOWN_PATH = Topic("path", "Path", latched=True, depth=1)
PLANNED_PATH = Topic("planned_path", "Path", latched=True, depth=1)

CLOCK = Topic("clock", "Clock")
STATUS = Topic("guidance/status", "Status")
PLAN = Topic("guidance/plan", "Plan", latched=True, depth=1)
BUSY = Topic("guidance/busy", "Header", depth=1)
BRIEFED = Topic("guidance/scenario", "String", latched=True, depth=1)  # only in a replay
COMPILING = Topic("compiling", "Header", depth=1)
MISSION = Topic("simulator/mission", "Status", latched=True, depth=1)
SCENARIO = Topic("simulator/scenario", "String", latched=True, depth=1)
SUMMARY = Topic("simulator/summary", "String", latched=True, depth=1)
PACE = Topic("simulator/pace", "String", latched=True, depth=1)
PROGRESS = Topic("simulator/progress", "String", depth=10)
MARKERS = Topic("markers", "MarkerArray", latched=True, depth=1)
TF = Topic("tf", "TFMessage", depth=100)
DIAGNOSTICS = Topic("diagnostics", "DiagnosticArray", depth=10)

FLY_ACTION = "guidance/fly"
PAUSE_SERVICE, STEP_SERVICE = "simulator/pause", "simulator/step"

# Where a user's own plant sends its states and gets its commands.
PLANT = "plant"

# Where guidance's own commands go when an external controller has the usual topics.
BESIDE_CONTROLLER = "guidance"

# Namespaces that keep commands away from hardware: a bag's own, and those of guidance run on it.
RECORDED, REPLAYED = "recorded", "replay"

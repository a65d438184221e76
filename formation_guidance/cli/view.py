"""formation view"""

import os
from argparse import Namespace

from formation_guidance.engines.availability import require_ros
from formation_guidance.engines.isolation import checked_domain, checked_namespace
from formation_guidance.engines.ros import ros_arguments


def main(arguments: Namespace) -> int:
    namespace = checked_namespace(arguments.namespace or "")
    checked_domain()
    require_ros()
    from formation_guidance.nodes.host import host

    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    parameters = {"search": arguments.namespace is None, "port": arguments.port}
    return host([("view", parameters)], ros_arguments(namespace))

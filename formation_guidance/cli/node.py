"""formation node"""

from argparse import Namespace

from formation_guidance.engines.availability import require_ros


def main(arguments: Namespace) -> int:
    require_ros()
    from formation_guidance.nodes.host import host

    return host([(arguments.kind, {})], arguments.ros_arguments)

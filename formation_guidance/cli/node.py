"""formation node"""

import signal
from argparse import Namespace

from formation_guidance.engines.availability import require_ros


def main(arguments: Namespace) -> int:
    require_ros()
    from formation_guidance.nodes.host import host

    status = host([(arguments.kind, {})], arguments.ros_arguments)
    # The launcher may signal a node that is already on its way out.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    return status

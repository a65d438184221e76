"""formation export"""

from argparse import Namespace

from formation_guidance.results.oem import write_oem


def main(arguments: Namespace) -> int:
    for path in write_oem(
        arguments.run, arguments.out or arguments.run / "oem", arguments.epoch, arguments.force
    ):
        print(path)
    return 0

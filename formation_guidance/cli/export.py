"""formation export"""

from argparse import Namespace

from formation_guidance.results.oem import write_oem


def main(arguments: Namespace) -> int:
    run, version = arguments.run, arguments.oem_version
    for path in write_oem(
        run, arguments.out or run / "oem", arguments.epoch, arguments.force, version
    ):
        print(path)
    return 0

"""formation schema"""

import json
from argparse import Namespace

from formation_guidance.assembly.schema import scenario_schema


def main(_: Namespace) -> int:
    print(json.dumps(scenario_schema(), indent=1))
    return 0

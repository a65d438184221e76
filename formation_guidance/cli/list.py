"""formation list"""

import inspect
from argparse import Namespace

from formation_guidance.core.errors import FieldError
from formation_guidance.methods.registry import METHODS
from formation_guidance.results.console import print_table
from formation_guidance.scenario.reader import read_document
from formation_guidance.scenario.shipped import shipped_scenarios


def main(_: Namespace) -> int:
    print_table(("method", "targets", "what it does"), map(_method_row, METHODS.names), 3)
    print_table(
        ("scenario", "what it shows"),
        [
            (name, read_document(path).data["description"])
            for name, path in shipped_scenarios().items()
        ],
        2,
    )
    return 0


def _method_row(name: str) -> tuple[str, str, str]:
    try:
        method = METHODS.load(name)
    except FieldError as error:
        return name, "", str(error)
    return name, ", ".join(method.accepts), (inspect.getdoc(method) or "").partition("\n")[0]

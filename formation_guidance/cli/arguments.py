"""The command line. Nothing heavy is imported here, so `--help` is quick."""

from argparse import REMAINDER, ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from formation_guidance import __version__

_EXIT = "Exit status: 0 done or reached; 1 infeasible, missed or aborted; 2 bad input."


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    parser = build_parser()
    arguments, extra = parser.parse_known_args(argv)
    if extra:
        split = getattr(arguments, "overrides", None) and not extra[0].startswith("-")
        hint = "; quote a value that has a space, as in --set 'step=10 s'" if split else ""
        parser.error(f"unrecognized arguments: {' '.join(extra)}{hint}")
    return arguments


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="formation",
        description="Plan and fly spacecraft formations. Start with: formation run demo",
        epilog=_EXIT,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for add in (
        _new,
        _run,
        _view,
        _plan,
        _check,
        _list,
        _compare,
        _sweep,
        _replay,
        _report,
        _export,
        _valves,
        _schema,
        _node,
    ):
        add(commands)
    return parser


def _command(commands: Any, name: str, summary: str) -> ArgumentParser:
    return commands.add_parser(
        name, help=summary, description=summary, epilog=_EXIT, allow_abbrev=False
    )


def _scenario(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", help="a scenario file, or the name of a shipped scenario")
    _overrides(parser)


def _overrides(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        dest="overrides",
        action="append",
        default=[],
        metavar="KEY.PATH=VALUE",
        help="change one value, as in maneuvers.0.duration='5 orbits'; may be repeated",
    )


def _controller(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--controller",
        default="",
        metavar="FILE:NAME",
        help="a Python law of your own, which flies the maneuvers whose method is external",
    )


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")


def _new(commands: Any) -> None:
    parser = _command(commands, "new", "start a scenario file from a shipped one")
    parser.add_argument("file", type=Path, help="the file to write, such as mine.yaml")
    parser.add_argument(
        "--from", dest="source", default="demo", metavar="NAME", help="default: demo"
    )


def _schema(commands: Any) -> None:
    _command(commands, "schema", "print the JSON Schema of a scenario file")


def _run(commands: Any) -> None:
    parser = _command(commands, "run", "fly a scenario and write its outputs")
    _scenario(parser)
    _controller(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
    parser.add_argument(
        "--force", action="store_true", help="replace an earlier run in that folder"
    )
    parser.add_argument(
        "--engine",
        choices=("ros", "direct"),
        default="ros",
        help="ROS nodes (default), or plain calls",
    )
    parser.add_argument(
        "--processes", action="store_true", help="run the nodes in separate processes"
    )
    parser.add_argument("--rate", help="run in real time at this multiple of the wall clock")
    parser.add_argument("--namespace", default="", help="the ROS namespace of the nodes")
    parser.add_argument("--view", action="store_true", help="watch it live in a browser")
    _port(parser)


def _view(commands: Any) -> None:
    parser = _command(commands, "view", "watch a running launch, table or replay in a browser")
    parser.add_argument(
        "--namespace", help="the run's; default: that of the only run in the domain"
    )
    _port(parser)


def _port(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, default=0, help="of the live view, on loopback; default: any free one"
    )


def _plan(commands: Any) -> None:
    parser = _command(commands, "plan", "show the plan without flying it")
    _scenario(parser)
    _json(parser)


def _check(commands: Any) -> None:
    _scenario(_command(commands, "check", "validate a scenario"))


def _list(commands: Any) -> None:
    _command(commands, "list", "list the methods and the shipped scenarios")


def _compare(commands: Any) -> None:
    parser = _command(commands, "compare", "fly every method that applies, side by side")
    _scenario(parser)
    _controller(parser)
    _json(parser)


def _sweep(commands: Any) -> None:
    parser = _command(commands, "sweep", "fly a scenario many times, with values dispersed")
    _scenario(parser)
    _controller(parser)
    parser.add_argument(
        "--runs", type=int, metavar="N", help="at each grid point; default: 100, or 1 with a grid"
    )
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY.PATH=LAW",
        help="normal(MEAN, SIGMA), uniform(LOW, HIGH) or grid(A, B, ...); may be repeated",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="default: a new folder; give it again to resume"
    )
    parser.add_argument(
        "--force", action="store_true", help="replace an earlier sweep in that folder"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="fly on this Dask cluster")


def _report(commands: Any) -> None:
    parser = _command(commands, "report", "draw a bag as one HTML file")
    parser.add_argument("bag", type=Path, help="a run's folder, a bag's folder, or a bag's file")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="default: the run's report.html, or else BAG.html"
    )
    parser.add_argument(
        "--map",
        dest="mapping",
        action="append",
        default=[],
        metavar="NAME=/TOPIC",
        help="draw these poses as a craft; /tf:FRAME names one body; may be repeated",
    )


def _replay(commands: Any) -> None:
    parser = _command(commands, "replay", "run guidance again on a bag, and compare the commands")
    parser.epilog = "Exit status: 0 the commands match; 1 they differ; 2 bad input."
    parser.add_argument("bag", type=Path, help="a run's output folder, a bag, or one of its files")
    _overrides(parser)
    parser.add_argument("--scenario", help="use this scenario instead of the recorded one")
    parser.add_argument(
        "--map",
        dest="mapping",
        action="append",
        default=[],
        metavar="NAME=/TOPIC",
        help="take a craft's state from these poses; /tf:FRAME names one body; may be repeated",
    )
    parser.add_argument("--out", type=Path, metavar="CSV", help="write the replayed commands here")
    parser.add_argument(
        "--pilot", action="store_true", help="run a table's pilot again on the raw poses instead"
    )
    live = parser.add_argument_group("playing onto live topics")
    live.add_argument("--publish", action="store_true", help="play the bag, with /clock")
    live.add_argument("--rate", help="the speed, as a multiple of the wall clock; default: 1")
    live.add_argument("--start", metavar="SECONDS", help="skip this much of the bag")
    live.add_argument("--loop", action="store_true", default=None, help="play until stopped")
    live.add_argument("--namespace", help="the ROS namespace; default: the recorded one")
    live.add_argument(
        "--commands-under",
        metavar="NAMESPACE",
        help="where recorded commands go; default: recorded; / puts them on the live topics",
    )


def _export(commands: Any) -> None:
    parser = _command(commands, "export", "write a run's trajectories as CCSDS OEM files")
    parser.add_argument("run", type=Path, help="a run's output folder")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: oem/ inside that folder")
    parser.add_argument(
        "--epoch", metavar="UTC", help="the date of time 0, if the scenario has none"
    )
    parser.add_argument("--force", action="store_true", help="replace earlier OEM files")
    parser.add_argument(
        "--oem-version", choices=("1.0", "2.0"), default="2.0", help="GMAT needs 1.0; default: 2.0"
    )


def _valves(commands: Any) -> None:
    parser = _command(commands, "valves", "fire a table robot's valves, and check its profile")
    parser.epilog = "Exit status: 0 it moves as its profile says; 1 it does not; 2 bad input."
    _scenario(parser)
    parser.add_argument("--robot", metavar="NAME", help="default: each in turn")
    parser.add_argument(
        "--hardware", action="store_true", help="a real robot, over ROS; default: a simulated one"
    )
    parser.add_argument("--namespace", default="", help="the ROS namespace, with --hardware")


def _node(commands: Any) -> None:
    parser = _command(commands, "node", "start one kind of node, as `ros2 run` does")
    parser.add_argument(
        "kind",
        choices=(
            "simulator",
            "plant",
            "spacecraft",
            "guidance",
            "player",
            "view",
            "mission",
            "pilot",
            "table",
            "stanford_bridge",
            "px4_bridge",
        ),
    )
    parser.add_argument("ros_arguments", nargs=REMAINDER, help="--ros-args -p scenario:=demo ...")

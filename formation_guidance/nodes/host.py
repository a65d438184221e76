"""Run one or more kinds of node in this process until they end or a signal arrives."""

import gc
from collections.abc import Callable, Sequence
from importlib import import_module
from time import monotonic
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from formation_guidance.core.errors import InputError
from formation_guidance.core.files import as_ros_text
from formation_guidance.core.stopping import StopRequest
from formation_guidance.nodes.base import FormationNode, Placement
from formation_guidance.nodes.compiling import announcing_compilation

_LAST_WORDS = 0.15  # wall seconds in which final messages and action results go out


def new_executor(context: Any) -> Any:
    try:
        from rclpy.experimental import EventsExecutor  # several times faster, where it exists
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


def host(kinds: Sequence[tuple[str, dict[str, Any]]], ros_arguments: Sequence[str]) -> int:
    """Each kind names a module here, with its parameters. All end when the first does."""
    context = rclpy.Context()
    nodes: list[FormationNode] = []
    with StopRequest() as stop:
        try:
            rclpy.init(
                args=as_ros_text(["formation", *ros_arguments]),
                context=context,
                signal_handler_options=SignalHandlerOptions.NO,
            )
        except Exception as error:
            raise InputError(f"ROS does not accept these arguments: {error}") from None
        try:
            for kind, parameters in kinds:
                nodes += import_module(f"{__package__}.{kind}").create(
                    Placement(context, parameters, ros_arguments)
                )
            with announcing_compilation(nodes[0]):
                return _spin(nodes, context, stop)
        finally:
            for node in nodes:
                node.destroy_node()
            context.try_shutdown()


def _spin(nodes: list[FormationNode], context: Any, stop: StopRequest) -> int:
    # A full collection over all that start-up loaded would stall a real-time step.
    gc.collect()
    gc.freeze()
    executor = new_executor(context)
    for node in nodes:
        executor.add_node(node)
    failure = ""
    try:
        spin_until(executor, nodes[0], lambda: nodes[0].ended or bool(stop.reason))
    except Exception as error:  # the outputs must be closed and the thrust stopped regardless
        failure = f"a node failed: {type(error).__name__}: {error}"
        nodes[0].get_logger().error(as_ros_text(failure))
    statuses = [node.close(failure or stop.reason) for node in nodes]
    for node in nodes:
        node.ended = True
    deadline = monotonic() + _LAST_WORDS
    if not failure:
        spin_until(executor, nodes[0], lambda: monotonic() > deadline)
    executor.shutdown()
    return max(*statuses, bool(failure))


def spin_until(executor: Any, node: FormationNode, condition: Callable[[], bool]) -> None:
    """EventsExecutor needs both a future and a time-out: while busy it ignores the time-out, and
    with none the wheels' build spins and starves."""
    done = rclpy.task.Future(executor=executor)

    def check() -> None:
        if not done.done() and condition():
            done.set_result(None)

    node.every(0.02, check)
    while not done.done():
        executor.spin_until_future_complete(done, timeout_sec=1.0)

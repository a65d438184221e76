"""Real node processes and a real rclpy probe, for tests. Waits end on events, never on a guess."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import rclpy
from rclpy.executors import SingleThreadedExecutor

from formation_guidance.engines.launch.graph import Process
from formation_guidance.engines.ros import node_command, ros_arguments
from formation_guidance.nodes.base import qos_of
from formation_guidance.nodes.types import TYPES

PATIENCE = 150  # seconds; reached only when a test fails


class Graph:
    def __init__(self, folder):
        self.folder = folder
        self._children = []
        self._node = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for child in self._children:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            child.wait()
            print(f"--- {' '.join(child.args[2:])}\n{self.output(child)}")
        if self._node is not None:
            self.executor.shutdown()
            self._node.destroy_node()
            self._node.context.try_shutdown()

    def start(self, command):
        log = self.folder / f"process_{len(self._children)}.log"
        with log.open("wb") as file:
            child = subprocess.Popen(
                [str(word) for word in command],
                stdout=file,
                stderr=subprocess.STDOUT,
                cwd=self.folder,
                start_new_session=True,
            )
        child.log = log
        self._children.append(child)
        return child

    def formation(self, *arguments):
        return self.start([sys.executable, "-m", "formation_guidance", *arguments])

    def node_process(self, kind, namespace="", **parameters):
        return self.start(node_command(Process(kind, parameters), ros_arguments(namespace)))

    @staticmethod
    def children_of(child):
        return psutil.Process(child.pid).children(recursive=True)

    @staticmethod
    def is_running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    @staticmethod
    def output(child):
        return child.log.read_text()

    def summary(self, out="out"):
        return json.loads((self.folder / out / "summary.json").read_text())

    @property
    def node(self):
        if self._node is None:
            context = rclpy.Context()
            rclpy.init(context=context, args=[])
            self._node = rclpy.create_node("probe", context=context)
            self.executor = SingleThreadedExecutor(context=context)
            self.executor.add_node(self._node)
        return self._node

    def listen(self, topic):
        """A list that fills while `until` waits."""
        heard = []
        qos = qos_of(topic._replace(depth=1000))
        self.node.create_subscription(getattr(TYPES, topic.message), topic.name, heard.append, qos)
        return heard

    def speak(self, topic):
        return self.node.create_publisher(getattr(TYPES, topic.message), topic.name, qos_of(topic))

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline, "the awaited event never came"
            self.executor.spin_once(0.02) if self._node else time.sleep(0.02)
        return found

    def finish(self, child):
        """Wait for a process, and give its exit status."""
        self.until(lambda: child.poll() is not None)
        assert "Traceback" not in self.output(child)
        return child.returncode

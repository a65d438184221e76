"""A lab's cameras and valve drivers, with standard messages only and nothing from our package.

Two ATMOS robots, each 10% heavier than its profile says. It prints their true positions.
Given a number, that valve of robot b sticks open 2 s after the robot first fires.
"""

import math
import random
import sys
import time

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64MultiArray

MASS, INERTIA, FORCE, ARM, WATCHDOG = 19.6, 0.35, 1.5, 0.12, 0.3
# Per valve: the force along x and y, and the torque.
VALVES = [
    (-1, 0, 1),
    (0, -1, -1),
    (0, -1, 1),
    (1, 0, -1),
    (1, 0, 1),
    (0, 1, -1),
    (0, 1, 1),
    (-1, 0, -1),
]
MIDDLE = 2.0, 1.0  # of the table, as the cameras see it


class Robot:
    def __init__(self, node, name, pose, sticks=()):
        self.sticks, self.first_fired = sticks, math.inf
        self.node, self.name, self.pose, self.rates = node, name, list(pose), [0.0] * 3
        self.duties, self.heard, self.time = [0.0] * 8, 0.0, time.monotonic()
        self.camera = node.create_publisher(
            PoseStamped, f"vrpn_mocap/{name}/pose", qos_profile_sensor_data
        )
        node.create_subscription(Float64MultiArray, f"{name}/duty", self.on_duty, 1)

    def on_duty(self, message):
        self.move()
        self.duties, self.heard = list(message.data), self.time
        if any(self.duties):
            self.first_fired = min(self.first_fired, self.time)
        for valve in self.sticks if self.time > self.first_fired + 2 else ():
            self.duties[valve] = 1.0

    def move(self):
        start, self.time = self.time, time.monotonic()
        dt = self.time - start
        powered = max(0.0, min(self.time, self.heard + WATCHDOG) - start)
        x, y, torque = (
            FORCE * sum(duty * valve[k] for duty, valve in zip(self.duties, VALVES, strict=True))
            for k in range(3)
        )
        cos, sin = math.cos(self.pose[2]), math.sin(self.pose[2])
        pushes = (cos * x - sin * y) / MASS, (sin * x + cos * y) / MASS, torque * ARM / INERTIA
        for k, push in enumerate(pushes):
            self.pose[k] += self.rates[k] * dt + push * powered * (dt - powered / 2)
            self.rates[k] += push * powered

    def show(self):
        self.move()
        message, yaw = PoseStamped(), random.gauss(self.pose[2], 0.001)
        message.header.stamp = self.node.get_clock().now().to_msg()
        message.header.frame_id = "world"
        message.pose.position.x = random.gauss(self.pose[0] + MIDDLE[0], 5e-4)
        message.pose.position.y = random.gauss(self.pose[1] + MIDDLE[1], 5e-4)
        message.pose.orientation.z, message.pose.orientation.w = (
            math.sin(yaw / 2),
            math.cos(yaw / 2),
        )
        self.camera.publish(message)


def main():
    rclpy.init()
    node = rclpy.create_node("lab")
    sticks = [int(word) for word in sys.argv[1:]]
    robots = [Robot(node, "a", (-0.63, 0.02, 0.1)), Robot(node, "b", (0.42, -0.03, -0.1), sticks)]

    def frame():
        for robot in robots:
            robot.show()
        print(*(value for robot in robots for value in robot.pose[:2]), flush=True)

    node.create_timer(1 / 30, frame)
    rclpy.spin(node)


if __name__ == "__main__":
    main()

"""The loop's data as ROS messages and back, with no ROS import.

Encoders build through `types`, which holds one constructor per message name: rclpy's classes in a
node, or rosbags' in a recording. So the topics and the bags cannot drift apart.
"""

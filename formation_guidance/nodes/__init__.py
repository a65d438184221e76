"""Thin ROS 2 shells around the loop's objects. Nothing else imports rclpy or message types."""

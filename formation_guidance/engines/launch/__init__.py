"""Which processes a run needs, and the actions that start them under `ros2 launch`."""

"""Flying a scenario with robots on an air-bearing table. There is no ROS in here."""

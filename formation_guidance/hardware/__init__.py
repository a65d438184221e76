"""What a craft is built with, and what that makes of a command: actuators and links."""

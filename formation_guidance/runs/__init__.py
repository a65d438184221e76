"""A run's files: the outputs of a new one, and the scenario of a recorded one."""

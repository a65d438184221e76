"""What is to be flown: maneuvers, with their targets and constraints."""

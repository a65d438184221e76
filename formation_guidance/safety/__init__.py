"""Passive safety, which has one definition.

Any one craft, or all of them, lose thrust at some instant. The figure is the least distance between
two craft within a horizon after that. `thrust_loss` searches every instant, and is what the
constraint and the verdict use. `sampled_loss` tries a few, for a plan that nobody asked to be safe.
`recorded_loss` tries one instant of a recorded flight, for the report.
"""

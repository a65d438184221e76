"""What guidance decides, and how the outputs hear of a run."""

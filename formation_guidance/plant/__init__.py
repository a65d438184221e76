"""The truth: what really happens to the craft."""

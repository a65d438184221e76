"""Least-fuel transfers by convex programming, with craft kept apart on the way."""

"""Least-energy relocation about an elliptic orbit (Cho, Park, Yoo and Choi, 2012)."""

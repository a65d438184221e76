"""Ways to close the loop: by calls (direct) or by topics (ros)."""

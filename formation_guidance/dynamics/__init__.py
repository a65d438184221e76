"""How craft move under timed commands. The plant and guidance each build their own instance."""

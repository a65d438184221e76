"""Along-track rephasing by input shaping (Lawn, Di Mauro and Bevilacqua, 2017)."""

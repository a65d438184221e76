"""Reconfiguration in relative orbit elements (Di Mauro, Spiller, Bevilacqua and D'Amico, 2019)."""

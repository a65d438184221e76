"""How hot loops are compiled, cached and joined. There is no physics here."""

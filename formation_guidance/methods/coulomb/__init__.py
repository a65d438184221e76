"""Three craft take up a triangle by charging one pair at a time (Xu and Wang, 2016)."""

"""Run guidance, or the table's pilot, again on what a bag recorded."""

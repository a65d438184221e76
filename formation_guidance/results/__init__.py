"""What a run leaves behind: the summary, CSV files, the bag and the report."""

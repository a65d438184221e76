"""From the truth to what each craft believes: sensors and filters."""

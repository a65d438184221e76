"""Draw a run, a bag or a sweep as one HTML file that needs no network."""

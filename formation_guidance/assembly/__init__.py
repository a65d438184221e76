"""The only place that turns a scenario into objects. They hold plain values, never the scenario."""

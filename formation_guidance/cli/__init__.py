"""The `formation` program. A command's module is imported only when it is run."""

"""Finding, wiring and running people's own programs."""

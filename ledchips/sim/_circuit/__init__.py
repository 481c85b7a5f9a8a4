"""The clock, the pins and the bus, and what is wired to what."""

"""A trip, in the formats that other programs read."""

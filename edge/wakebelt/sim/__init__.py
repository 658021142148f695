"""A virtual person, and virtual chips for the real drivers to read."""

"""One self-contained page about a trip, in bounded memory and size."""

OPENING = b"<!doctype html><!-- wakebelt report -->\n"
"""How every report begins, so that no other file is ever replaced by one."""

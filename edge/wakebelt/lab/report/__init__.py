"""One self-contained page about a trip, in bounded memory and size."""

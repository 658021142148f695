"""A frame becomes one row of signals, and is dropped. `pipeline.Vision` is the way in."""

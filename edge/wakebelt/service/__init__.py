"""The running appliance: supervision, state on disk, and the loop that moves messages."""

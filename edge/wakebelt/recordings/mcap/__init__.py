"""Our own recordings: every input of the monitor in its order of arrival, and the reports."""

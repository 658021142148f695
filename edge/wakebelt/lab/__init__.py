"""For a workstation: measuring, learning and reporting."""

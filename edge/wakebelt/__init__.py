"""Notices a driver falling asleep.

The public Python surface is `wakebelt.monitor`, `wakebelt.samples`, `wakebelt.reports` and
`wakebelt.settings`. Every other module is internal.
"""

__version__ = "0.1.0"

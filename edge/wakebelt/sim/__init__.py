"""A virtual person, and virtual chips for the real drivers to read."""

from wakebelt.sim.belt import virtual_buses
from wakebelt.sim.person import Person
from wakebelt.sim.scenarios import SCENARIOS, Scenario

__all__ = ["SCENARIOS", "Person", "Scenario", "virtual_buses"]

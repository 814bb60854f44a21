"""Decisions: the fleet, the stage rules, the search and the MILPs. Internal to `sim`."""

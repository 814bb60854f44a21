"""Importance sampling of the days on which supply falls far short."""

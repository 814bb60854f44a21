"""Mixed-integer models in Pyomo. This file imports nothing, so that `settings` loads quickly."""

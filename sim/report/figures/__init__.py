"""The figures. Each takes what `sim.load` returns and gives a matplotlib Figure."""

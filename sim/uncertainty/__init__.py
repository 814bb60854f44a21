"""What is not known at the gate: models of it, their calibration, and scenarios."""

"""Cases: from the keys under `case`, or from frames, to a validated system."""

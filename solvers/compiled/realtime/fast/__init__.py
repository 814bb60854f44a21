"""The commitment of fast units in real time, one scenario at a time."""

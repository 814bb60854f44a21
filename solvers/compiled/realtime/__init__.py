"""Stage 3: the commitment of fast units, and every output."""

"""Stage 2: the check, and the units that are added after it fails."""

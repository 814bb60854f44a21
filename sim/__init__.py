"""Three-stage unit commitment under uncertain wind."""

"""The vector type and the compiler's plumbing. Nothing here knows of power systems."""

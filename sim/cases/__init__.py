"""Cases: bundled systems and readers for users' own."""

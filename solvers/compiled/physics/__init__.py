"""What units and storage can do, and what it costs. Every stage builds on this."""

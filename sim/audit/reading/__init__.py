"""The stored case and tables, as plain arrays."""

"""A result folder and its files, each whole or absent."""

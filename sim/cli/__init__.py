"""The command line, and the commands that take a folder."""

"""The rules on a network, one scenario at a time. A case without one compiles none of this."""

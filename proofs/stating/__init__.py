"""From a claim as typed to a problem in plain real variables."""

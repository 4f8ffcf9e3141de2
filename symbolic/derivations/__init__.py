"""Steps, the derivations that they make, and how both are typeset."""

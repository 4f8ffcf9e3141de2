"""Proposes proofs and counterexamples. It decides nothing."""

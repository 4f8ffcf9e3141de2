"""The framework of Olivas-Martinez, Gao and Janes: one context, and a family of tests."""

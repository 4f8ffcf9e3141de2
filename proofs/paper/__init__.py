"""The paper's claims and formulas, as it prints them."""

"""The checker's rules for sums, moments, conditioning, matrices and integrals. Each turns a term into algebra."""

"""The reader: for each step of a manuscript, its role and the facts that it may rest on. It evaluates nothing."""

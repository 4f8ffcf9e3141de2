"""Files that users bring: designs in TOML, historical trials in spreadsheets, and manuscripts in LaTeX."""

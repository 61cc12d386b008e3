"""What the analyses find, as records: what `--json` prints, and what the reports render."""

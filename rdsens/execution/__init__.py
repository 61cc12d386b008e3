"""Ray: connect, batch and retry; the sweep. The only package that imports ray."""

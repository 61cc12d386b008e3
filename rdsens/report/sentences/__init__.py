"""Findings in sentences. Each file words the numbers of `analysis/`, and solves nothing.

`recommend`:     advice, which joins action, changes, confidence, service and caveats
`stress`:        stress, which shares service
`sensitivity`:   sensitivity
the sweep:       sweep
all of them:     phrases and weighting

An answer's sentences are stored with it, so a later release shows what the planner was told.
"""

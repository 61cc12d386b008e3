"""Findings in sentences. Each file words the numbers of `analysis/`, and solves nothing.

`recommend`:     screen, which joins changes, confidence and assumptions; and advice, the
                 details for the report, which joins moves, service and caveats
`stress`:        stress, which shares service
`sensitivity`:   sensitivity
the sweep:       sweep
all of them:     phrases, rates, hazards and forecast

An answer's sentences are stored with it, so a later release shows what the planner was told.
"""

"""Natural hazards, on arrays. Nothing here knows of studies or files.

protocol     what every hazard provides
geometry     places and lines on the Earth, and the distances between them
earthquake/  shaking, from faults or as a user brings it
cyclone/     wind, from tracks
curve        any other hazard, by a damage curve of the user's
"""

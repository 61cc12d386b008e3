"""Natural hazards, on arrays. Nothing here knows of studies or files.

protocol     what every hazard provides
geometry     places and lines on the Earth, and the distances between them
earthquake/  the first implementation
"""

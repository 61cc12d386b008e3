"""The readers of a family's `cyclones`, a record of past storms, and of its `forecast`.

schema    their sections and rows
fixes     files of any kind as rows of fixes; `ibtracs` and `atcf` read those two formats
tracks    those rows, checked and sorted into tracks
storms    a track among the towns and depots, as a `HazardEvent`
record    the family of past storms, with `half_wind` fitted to what they did
forecast  the family of an ensemble's members, with the time that is left
"""

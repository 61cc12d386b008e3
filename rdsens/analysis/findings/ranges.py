"""How far each depot's stock may stray from the recommended."""

from rdsens.analysis.findings.record import Record


class Range(Record):
    """The range of one material at one depot, if all other stock is adjusted to suit."""

    material: str
    depot: str
    recommended: int
    # A stock within the slack was found that holds these:
    low: int
    high: int
    # Of the stocks that were considered, it is proved that none lies beyond these:
    low_bound: int
    high_bound: int


class Ranges(Record):
    slack: float  # how far the objective may rise
    in_whole_units: bool  # otherwise the other stock may be in fractions
    # Whether only those stocks were tried that open no other depot, or ship between no other pair:
    same_depots: bool
    same_shipments: bool
    free_totals: list[str]  # the materials whose total may change too
    rows: list[Range]  # of the stock that may move; the largest by worth first

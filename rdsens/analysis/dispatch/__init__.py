"""What to send on the day of one disaster, from the stock that there is.

plan    the dispatch of `stress`, on whole vehicles, as tables
causes  why each need that is left is not met
"""

"""Two runs side by side, A and B. Nothing is written to either folder.

analyse    what differs in the studies, the flags and the advice
advised    one run's advice, and how a stock fares in that run's scenarios
loss       what A's advice loses if B is true
"""

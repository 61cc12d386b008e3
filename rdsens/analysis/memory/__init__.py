"""How much memory an analysis will take, and whether this machine has it. All figures are bytes.

probe    how large a family's scenarios are once laid out, from drawing a few
need     the peak of each command
fitting  that against the free memory: how many workers fit, or what would make the study fit
"""

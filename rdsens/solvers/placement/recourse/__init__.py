"""The second stage: the dispatch of one scenario from a given stock.

linear          the dispatch as a linear program for HiGHS. It solves any study
flows           its columns and rows for modes, waves and vehicles
whole_units     from that program to a fair dispatch in whole units
restocking      runs of disasters that share their stock, and their replay
kernels         the fast path, for one mode and no vehicles; and `recourse_for`, which chooses
waves           how loading holds stock back
planes          the kernel for the loss and its Benders cut, in `tiers` of stock
trees           the same for a large study, from where each scenario's last dispatch ended
fair_rationing  the kernel for who gets what
consignments    the kernel for the routes and waves that carry it
"""

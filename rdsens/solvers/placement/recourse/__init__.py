"""The second stage: the dispatch of one scenario from a given stock.

linear          the dispatch as a linear program for HiGHS. It solves any study
kernels         the fast path, where the materials share nothing; and `recourse_for`, which chooses
waves           how loading holds stock back
planes          the kernel for the loss and its Benders cut, in `tiers` of stock
trees           the same for a large study, from where each scenario's last dispatch ended
fair_rationing  the kernel for who gets what
consignments    the kernel for the routes and waves that carry it
"""

"""How much each depot may hold while the objective stays near its best.

For each depot i and material m, there are two programs:

    minimise, and maximise   x[i, m]
    subject to               first(x) + risk over n of Q(x, n)  ≤  best + slack,   and the limits

All other stock is optimised again for each end. So each range holds by itself, and they do
not all hold at once.

    find        the entry point: which stocks count, and which method is used
    ends        what is known of each end: a stock that reaches it, and a bound beyond it
    whole       a tiny program is solved whole, in whole units
    by_cuts     any other by the master and its cuts, in fractions
    parts       one material's part of a program, where materials do not compete
"""

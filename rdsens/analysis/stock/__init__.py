"""Stock placed before the disaster: does it hold, and what should it be?"""

"""Cell fates: the stable states of a model, and the ways between them.

`fates.py` holds `Fates`, which is public as `grnlib.Fates`. It compares states with `matching`, finds unstable ones
with `continuation`, searches for switches with `recipes`, and says what the data leave open with `doubts`.
"""

"""Each guard of the Python interface names its cause."""

import numpy as np
import pytest

import grnlib
from grnlib import esc
from grnlib.protocols import Hold

TABLE = esc.table("singles")
CALLS = {
    "Did you mean 'lasso'": lambda: grnlib.fit(TABLE, "laso"),
    "Did you mean 'decay'": lambda: grnlib.fit(TABLE, decy=0.1),
    "folds must be 0 or at least 2": lambda: grnlib.fit(TABLE, folds=1),
    "lasso needs at least 2 folds": lambda: grnlib.lasso(TABLE, folds=0),
    "noise must be 0 or more": lambda: grnlib.fit(TABLE, noise=-1),
    "if the decay is given": lambda: grnlib.fit(TABLE, slopes=esc.slopes()),
    "needs several steady states": lambda: grnlib.fit(TABLE.take([0])),
    "regulators is empty": lambda: grnlib.fit(TABLE, regulators=[]),
    "regulator 'Oct5' is not in the table": lambda: grnlib.fit(TABLE, regulators=["Oct5"]),
    "names no measured gene": lambda: grnlib.fit(TABLE, known=["Oct5:A=1/1"]),
    "Did you mean 'Oct4'": lambda: esc.NETWORK["Oct5"],
    "no column 'Oct5'": lambda: TABLE["Oct5"],
    "same genes and inputs": lambda: TABLE + TABLE.take([0]).with_genes(esc.GENES[:2]),
    "one row of levels": lambda: grnlib.Table(("X",), (), np.ones((2, 1)), ((),), ("s",)),
    "'Y' is not measured": lambda: grnlib.Table(("X",), (), np.ones((1, 1)), (("Y",),), ("s",)),
    "no gene or input 'Oct5'": lambda: grnlib.steady_state(esc.NETWORK, esc.states()["ESC"], {"Oct5": 1}),
    "level of 0 or more for Oct4": lambda: grnlib.steady_state(esc.NETWORK, esc.states()["ESC"], {"Oct4": -1}),
    "held at a level of 0 or more": lambda: Hold("Oct4", -1),
    "'replicates' must be from 1 to 100": lambda: esc.table({"replicates": 0}),
    "'folds' must be numbers": lambda: esc.table({"folds": [-1]}),
    "'genes' must look like": lambda: esc.table({"genes": "Oct4"}),
}


@pytest.mark.parametrize("message", CALLS)
def test_a_bad_call_names_its_cause(message):
    with pytest.raises(grnlib.GrnError, match=message):
        CALLS[message]()

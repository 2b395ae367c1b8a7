"""Prints Qualtran's T count for each workload of `t_gates.py`. An AND counts as 4 T, and its inverse as none."""

import json
import sys

import numpy as np
from qualtran import CtrlSpec, QUInt
from qualtran.bloqs.arithmetic import Add, AddK, CAdd, HammingWeightCompute, LinearDepthHalfLessThan
from qualtran.bloqs.basic_gates import XGate
from qualtran.bloqs.data_loading import QROM
from qualtran.bloqs.mod_arithmetic import CModMulK, ModAdd
from qualtran.resource_counting import QECGatesCost, get_cost_value

BLOQS = {
    "add, 32 bits": Add(QUInt(32)),
    "controlled add, 32 bits": CAdd(QUInt(32)),
    "less, 32 bits": LinearDepthHalfLessThan(QUInt(32)),
    "add a constant, 32 bits": AddK(QUInt(32), 0x9E3779B9),
    "X with 20 controls": XGate().controlled(CtrlSpec(cvs=[1] * 20)),
    "ones in 15 bits": HammingWeightCompute(15),
    "modular add, 16 bits": ModAdd(16, 65521),
    "controlled modular multiply, 8 bits": CModMulK(QUInt(8), 77, 251),
    "look-up, 256 by 8": QROM.build_from_data(np.array(json.loads(sys.argv[1])), target_bitsizes=(8,)),
}
counts = {name: get_cost_value(bloq, QECGatesCost()) for name, bloq in BLOQS.items()}
print(json.dumps({name: int(count.total_t_count(ts_per_cswap=7)) for name, count in counts.items()}))

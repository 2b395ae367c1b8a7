from qmlc.ir.logical.addition import Addition

SAMPLES = [(Addition(xs), xs + ys) for xs, ys in ((2, 2), (4, 4), (2, 3), (3, 4), (2, 5))]

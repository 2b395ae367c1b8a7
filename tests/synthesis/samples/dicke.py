from qmlc.ir.logical.dicke import Dicke

SAMPLES = [(Dicke(ones), size, range(size)) for size, ones in [(2, 1), (5, 1), (4, 3), (5, 2)]]

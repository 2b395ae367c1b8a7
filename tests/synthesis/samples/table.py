from qmlc.ir.logical.table import Table

SAMPLES = [
    (Table.of([(37 * k**3 + 7) % 11 for k in range(16)], 4, 4), 8),
    (Table.of([5 * (k in (3, 9, 20, 31)) for k in range(32)], 5, 3), 8),
    (Table(3, (0b10010110, 0b11101000), signs=0b01000011), 5),
    (Table(3, (0b10011110,)), 4),
    (Table(0, (1,), signs=1), 1),
]

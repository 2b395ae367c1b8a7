"""The small-step machine on `[Q, L, M]`: Table 1 of Selinger and Valiron (2005), and Table 3 of Pagani et al. (2014).

It rewrites terms by substitution and shares nothing with `lower`, so it can judge the compiler. Beyond the papers, a
qubit may occur several times in a term, which is QML's sharing: a step that uses up one occurrence works on a copy.
"""

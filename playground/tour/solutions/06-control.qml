hadamard x = if° x then qfalse - qtrue else qfalse + qtrue

"""Circuit to circuit passes, from a virtual circuit to a placed one."""

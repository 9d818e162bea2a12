"""The things that can be certified: a Python function, a peer, a results file or a program."""

"""Where the reasoner runs: watched processes on this machine, or a cluster."""

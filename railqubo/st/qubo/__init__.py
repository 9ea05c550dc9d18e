"""The paper's ST-QUBO, with a variable for each arc and each stop."""

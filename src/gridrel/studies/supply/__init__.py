"""One customer's supply as a Markov chain, and the limits that a contract on it can hold."""

"""How far the calculated results hold: their intervals, a back-test, and the chances of faults."""

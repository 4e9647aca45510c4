"""The indices that the log shows under each rule set, and what follows from them."""

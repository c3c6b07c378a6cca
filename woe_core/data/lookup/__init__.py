"""How a value finds its cell, in training and in scoring."""

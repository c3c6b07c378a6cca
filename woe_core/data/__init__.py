"""This package holds the `Dataset`: its columns' roles, its rows' outcomes and weights, fine classing and counting."""

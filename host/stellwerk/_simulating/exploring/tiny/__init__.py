"""Makes tiny layouts at random, from the features of the layout format."""

"""From a link to its loss: the models, the antennas and the link budget."""

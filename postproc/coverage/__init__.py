"""From a model and a site to levels on the ground."""

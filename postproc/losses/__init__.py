"""The work behind ``postproc loss``: a model on links that are not on a map."""

"""Finding, opening and safely replacing files, and the record of what made each."""

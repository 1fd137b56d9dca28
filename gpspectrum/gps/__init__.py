"""GPS receivers: where their bytes come from, and how those become fixes."""

"""How far to trust a model, given its data. Findings are values; `otlib.report` words them."""

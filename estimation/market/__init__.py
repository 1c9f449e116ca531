"""What the market did, read from a model's input series without estimating anything.

`watched` holds the series, `spans` the periods over which changes are taken, `moves` their changes, and `stress` their
scores. `survey` gathers these into a board, and `summary` puts it in words. Every monitor shows them; the model
`market-stress` also stores their history.
"""

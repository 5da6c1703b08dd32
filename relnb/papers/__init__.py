"""The inputs and printed figures of the papers, as data to compare the engine with."""

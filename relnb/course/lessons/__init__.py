"""The exercises, one module a lesson. `EXERCISES` lists functions from a `Random` to a question."""

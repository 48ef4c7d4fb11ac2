"""LinkML schemas and Datalog rules, run in a store."""

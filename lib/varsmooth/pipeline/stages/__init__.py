"""One function for each rule. It loads the job's inputs, takes a step, and writes its outputs."""

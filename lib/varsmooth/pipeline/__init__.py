"""The code behind the rules in workflow/, which say what each stage reads, writes and is told."""

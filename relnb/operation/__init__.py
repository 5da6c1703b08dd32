"""From operating logs to a claim: demands, profile, independence, assessment, more tests."""

"""What matters: sensitivity indices, tipping points, failure rules and the weights."""

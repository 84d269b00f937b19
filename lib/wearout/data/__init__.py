"""From failure records to a lifetime law and a policy."""

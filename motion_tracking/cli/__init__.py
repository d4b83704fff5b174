"""The `motion-tracking` command, one file a verb."""

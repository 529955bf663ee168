"""What a lab database holds: listing it, exporting it and backing it up."""

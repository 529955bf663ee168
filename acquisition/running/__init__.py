"""Running channels unattended: admitting, wiring, reconnecting, resuming and stopping them."""

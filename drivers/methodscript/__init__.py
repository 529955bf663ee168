"""PalmSens instruments through MethodSCRIPT: scripts, packets, the protocol, and the driver."""

"""The functions behind the command line, the service and the public Python API."""

"""How the wheel is built and checked. Nothing here is imported by floatlab."""

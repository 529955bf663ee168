"""What the OpenAPI description needs beyond what FastAPI can see in the routes."""

from typing import Any

from acquisition.plan import Plan
from floatlab.service.gate import PUBLIC_PATHS

SUMMARY = """Run and watch floating tests, fit their lifetimes, and run studies on the fits.

Send `Authorization: Bearer TOKEN` with every request. The read-only token may only GET.
Answers are in SI units, named by the end of each key. In a request, as in a TOML file, a quantity
is text with its unit, such as `"5 mA"`. Percent-encode a cell's name in a path."""

_SCHEMAS = "#/components/schemas/"
_PLAN_EXAMPLE = {
    "name": "MnO2 prototypes",
    "protocol": {
        "pulse": "1 h",
        "check_current": "5 mA",
        "check_window": ["0.1 V", "0.75 V"],
        "max_duration": "2000 h",
    },
    "limits": {"min_voltage": "-0.05 V", "max_voltage": "1.3 V", "max_current": "20 mA"},
    "channel": [
        {
            "cell": "A1",
            "voltage": "0.9 V",
            "temperature": "25 degC",
            "driver": "simulator",
            "simulator": {"capacitance": "0.5 F", "esr": "2 ohm", "life": "117 h", "speed": 3600},
        }
    ],
}
PLAN_BODY = {
    "requestBody": {
        "required": True,
        "description": "A plan as `floatlab run` reads it, or the same keys as a JSON object. "
        "For an instrument that `GET /service` lists, a channel need give only its `address`.",
        "content": {
            "application/json": {"schema": {"$ref": f"{_SCHEMAS}Plan"}, "example": _PLAN_EXAMPLE},
            "application/toml": {"schema": {"type": "string"}},
        },
    }
}


def complete(description: dict[str, Any]) -> None:
    """Add what the gate asks for, and the plan, which its routes read for themselves."""
    components = description["components"]
    components["schemas"] |= _plan_schemas()
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    description["security"] = [{"token": []}]
    for path in PUBLIC_PATHS & description["paths"].keys():
        for operation in description["paths"][path].values():
            operation["security"] = []


def _plan_schemas() -> dict[str, Any]:
    plan = Plan.model_json_schema(ref_template=_SCHEMAS + "{model}")
    schemas: dict[str, Any] = plan.pop("$defs") | {"Plan": plan}
    plan["description"] = "One protocol and its limits, for any number of channels."
    plan["properties"]["channel_defaults"] = {
        "type": "object",
        "description": "Keys for every channel that does not set them itself.",
    }
    schemas["Channel"]["required"].remove("driver")  # the defaults or the service may supply it
    for schema in schemas.values():
        for key in schema.get("properties", {}).values():
            if key.get("type") == "string" and isinstance(key.get("default"), float):
                del key["default"]  # a quantity's bare number, which would be refused
    return schemas

"""Every job that the service runs. Those that drive an instrument go through its plans instead."""

from floatlab.degradation.jobs import degrade
from floatlab.fleets.jobs import ageing, availability
from floatlab.importing.jobs import import_files
from floatlab.lab_data.jobs import back_up, export_table, list_cells
from floatlab.life.jobs import fit_command, predict
from floatlab.outages.jobs import estimate_outage_rates
from floatlab.planning.jobs import plan_demonstration, plan_replacement, plan_test
from floatlab.rating.jobs import datasheet
from floatlab.security_index.jobs import security
from floatlab.service.jobs import lab_rules, study_rules
from floatlab.service.jobs.fields import request_for
from floatlab.studies.jobs import assess_adequacy
from floatlab.weather.jobs import validate_weather

_REQUESTS = (
    request_for("runs", list_cells),
    request_for("import", import_files, lab_rules.ImportRules),
    request_for("export", export_table, lab_rules.ExportRules),
    request_for("backup", back_up, lab_rules.BackupRules),
    request_for("fit", fit_command, lab_rules.FitRules),
    request_for("predict", predict),
    request_for("degrade", degrade, lab_rules.FitRules),
    request_for("datasheet", datasheet, lab_rules.DatasheetRules),
    request_for("plan", plan_test),
    request_for("demonstration", plan_demonstration),
    request_for("replacement", plan_replacement),
    request_for("adequacy", assess_adequacy, study_rules.AdequacyRules),
    request_for("availability", availability, study_rules.StudyRules),
    request_for("ageing", ageing, study_rules.SimulationRules),
    request_for("security", security, study_rules.SecurityRules),
    request_for("weather", validate_weather),
    request_for("outages", estimate_outage_rates),
)
KINDS = {request.kind: request for request in _REQUESTS}

"""`platoon scenarios`: what is bundled, and what a scenario comes to."""

import argparse
import json

from platoon_bringup.cli.common import Outcome, add_override_argument
from platoon_bringup.scenario.document import FORMAT, Scenario
from platoon_bringup.scenario.key_reference import key_reference
from platoon_bringup.scenario.loading import bundled_names, load_scenario
from platoon_common.files.yaml_text import dump_yaml


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", nargs="?", metavar="SCENARIO", help="print this one, with every key spelt out"
    )
    add_override_argument(parser)
    parser.add_argument("--schema", action="store_true", help="print the JSON schema of scenarios")
    parser.add_argument("--keys", action="store_true", help="list every key, as Markdown")


def execute(options: argparse.Namespace) -> Outcome:
    if options.schema:
        schema = Scenario.model_json_schema()
        return Outcome(schema, json.dumps(schema, indent=2))
    if options.keys:
        return Outcome(Scenario.model_json_schema(), key_reference())
    if options.scenario or options.overrides:
        document = load_scenario(options.scenario or "paper", options.overrides).document()
        return Outcome(document, dump_yaml(document).rstrip())
    described = {name: load_scenario(name).description for name in bundled_names()}
    width = max(map(len, described))
    lines = (f"{name:{width}}  {description}" for name, description in described.items())
    return Outcome({"format": FORMAT, "scenarios": described}, "\n".join(lines))

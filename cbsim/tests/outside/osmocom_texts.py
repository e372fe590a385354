"""Prints, as JSON, the messages that Osmocom's recorder writes in each of its cases."""

import importlib
import json
import sys

sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
record = importlib.import_module("record")
record.write = lambda message, *_, **__: message

messages = {
    name: [
        {"identifier": step.identifier, "serial": step.serial, "text": step.text}
        for step in case.steps
        if isinstance(step, record.Message)
    ]
    for name, case in record.make_cases().items()
}
print(json.dumps(messages))

"""Does in Python what gohost does in Go: python_host.py MODEL DATABASE [RULES]."""

import json
import sys
from pathlib import Path

import sqlalchemy

import polyperm
from polyperm.sql import SQLAdapter

model, database, *additions = sys.argv[1:]
enforcer = polyperm.Enforcer(model, SQLAdapter(sqlalchemy.create_engine(f"sqlite:///{database}")))
for path in additions:
    rules = json.loads(Path(path).read_text())
    enforcer.add_policies(rules["p"])
    enforcer.add_named_grouping_policies("g", rules["g"])
    for extension in (".csv", ".json"):
        saved = Path(database).with_suffix(extension)
        saved.touch()
        enforcer.set_adapter(polyperm.FileAdapter(str(saved)))
        enforcer.save_policy()
print(json.dumps({"p": enforcer.get_policy(), "g": enforcer.get_grouping_policy()}))

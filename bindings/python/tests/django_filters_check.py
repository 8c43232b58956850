"""The process of test_sql_filters.py's test of Django."""

import json
import pathlib

import django
import pymysql
from django.conf import settings
from django.db import models
from test_sql_filters import NAMES, condition_of, only

from polyperm.django import allowed

database, table, drawn = json.loads(pathlib.Path("given.json").read_text())
pymysql.install_as_MySQLdb()
settings.configure(DATABASES={"default": {key: value for key, value in database.items() if value}}, USE_TZ=True)
django.setup()


class Document(models.Model):
    path = models.CharField(max_length=80, null=True)
    owner = models.CharField(max_length=80, null=True)
    editor = models.TextField(null=True)
    level = models.BigIntegerField(null=True)
    score = models.FloatField(null=True)
    public = models.BooleanField(null=True)
    due = models.DateTimeField(null=True)
    parent = models.ForeignKey("self", models.CASCADE, null=True)

    class Meta:
        app_label = "filters"
        db_table = table


def ids(query):
    return list(query.values_list("id", flat=True))


rows = 0
for page in drawn["policies"]:
    condition = condition_of(page)
    if not condition.exact:
        continue
    visible = allowed(condition, NAMES)
    query = Document.objects.filter((models.Q(id__lt=40) | models.Q(id__gt=60)) & visible).order_by("-id")
    want = [number for number in reversed(page["allowed"]) if not 40 <= number <= 60]
    assert (ids(query[2:52]), query.count()) == (want[2:52], len(want)), page["seed"]
    assert Document.objects.exclude(visible).count() == len(drawn["rows"]) - len(page["allowed"])
    rows += len(want)
assert rows > 1000

# A field across a relation, in a subquery, and two conditions side by side.
under = {name: [row["id"] for row in drawn["rows"] if row["owner"] == name] for name in ("ana", "ben")}
by_parent = allowed(only("ana"), {"r.obj": "parent__owner"})
children = [row["id"] for row in drawn["rows"] if row["id"] // 2 in under["ana"]]
assert children
assert sorted(ids(Document.objects.filter(id__in=Document.objects.filter(by_parent).values("id")))) == children
assert Document.objects.exclude(by_parent).count() == len(drawn["rows"]) - len(children)
either = allowed(only("ana"), {"r.obj": "owner"}) | allowed(only("ben"), {"r.obj": "owner"})
assert sorted(ids(Document.objects.filter(either))) == sorted(under["ana"] + under["ben"])
assert " = True" not in str(Document.objects.filter(by_parent).query)

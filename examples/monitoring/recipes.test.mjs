import assert from "node:assert/strict";
import { test } from "node:test";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import { Registry } from "prom-client";
import { newEnforcer, Subject } from "../../bindings/js/test/support/package.mjs";
import { auditLog, health, openTelemetry, prometheus } from "./recipes.mjs";

const open = () =>
  newEnforcer(...["model.conf", "policy.csv"].map((name) => `${import.meta.dirname}/../first/${name}`));

function decide(e, hook) {
  e.setDecisionHook(hook);
  assert.equal(e.enforceSync(new Subject("zoe", ["viewer"]), "/reports/q3", "read"), true);
  assert.equal(e.enforceSync("new\nline", "/", "read"), false);
  assert.throws(() => e.enforceSync(1n), { code: "request" });
}

test("the audit log", async () => {
  const entries = [];
  decide(await open(), auditLog({ write: (line) => entries.push(JSON.parse(line)) }));
  assert.deepEqual(
    entries.map(({ request, allowed, error }) => [request[0], allowed, error !== null]),
    [
      [{ name: "zoe", groups: ["viewer"] }, true, false],
      ["new\nline", false, false],
      ["<bigint>", false, true],
    ],
  );
});

test("the health check", async () => {
  const e = await open();
  assert.deepEqual([health(e, 3_600_000).status, health(e, 0).status], [200, 503]);
});

test("Prometheus", async () => {
  const [e, registry] = [await open(), new Registry()];
  decide(e, prometheus(e, registry));
  await e.loadPolicy();
  await registry.metrics();
  const page = await registry.metrics();
  for (const want of ['"allow"} 1', '"deny"} 1', '"error"} 1', "reloads_total 1"]) assert.ok(page.includes(want), page);
});

test("OpenTelemetry", async () => {
  const [e, reader] = [await open(), new MetricReader()];
  decide(e, openTelemetry(e, new MeterProvider({ readers: [reader] }).getMeter("app")));
  const { metrics } = (await reader.collect()).resourceMetrics.scopeMetrics[0];
  const values = Object.fromEntries(metrics.map((m) => [m.descriptor.name, m.dataPoints.map(({ value }) => value)]));
  assert.deepEqual([values["polyperm.decisions"], values["polyperm.rules"]], [[1, 1, 1], [e.status().rules]]);
});

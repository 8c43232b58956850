// Changes in access, invariants, and requests with unknowns.
import assert from "node:assert/strict";
import { answers, choose, clipboard, linkTo, pageTest, read, settled, texts, type } from "./support.mjs";

const rbac = { model: read("rbac", "model.conf"), policy: read("rbac", "policy.csv"), requests: "ben, invoices, read" };
const summary = (page) => page.textContent("#changes-count");

pageTest("the changes are those since the preset was opened", "#preset=rbac", async (page) => {
  assert.equal(await summary(page), "No edits yet");
  const edited = rbac.policy.replace("g, cy, accountant", "g, ben, accountant");
  await type(page, "policy", `${edited}g, ana, viewer`, { replace: true });
  assert.equal(await summary(page), "1 gain, 1 loss");
  const [gain, loss, idle] = await texts(page, "#changes li");
  assert.match(
    gain,
    /^gainben +invoices +read.*g, ben, accountant added line 7.*ben, invoices, read \(was deny, now allow/,
  );
  assert.match(loss, /^losscy +invoices +read.*g, cy, accountant removed/);
  assert.match(idle, /change nothing.*g, ana, viewer added/);

  await page.reload();
  await settled(page);
  assert.equal(await summary(page), "1 gain, 1 loss");
  await page.click("#rebase");
  assert.equal(await summary(page), "No edits yet");
  await type(page, "model", " &&");
  assert.equal(await summary(page), "Not compared");
  await choose(page, "acl");
  assert.equal(await summary(page), "No edits yet");
});

const shallow = { ...rbac, options: '{"roles": {"g": {"depth": 1}}}' };
pageTest("taking an option back is a change", linkTo(shallow), async (page) => {
  await type(page, "options", " ", { replace: true });
  assert.match(await summary(page), /^[1-9]\d* gains?, 0 losses$/);
  assert.match(await page.textContent("#changes"), /The options changed/);
});

pageTest("a change that cannot be settled is unknown", "#preset=abac", async (page) => {
  await type(page, "policy", "\np, print, r.obj.pages * r.obj.pages == 1234321");
  assert.match(await summary(page), /1 unknown/);
  assert.match(await page.textContent("#changes"), /It depends on.*r\.obj\.pages/);
});

pageTest(
  "invariants are proved as the policy is edited, and travel in the link",
  "#preset=rbac",
  async (page) => {
    const verdicts = (shown) => texts(shown, "#invariants .badge");
    const lines = ['never r.sub == "ben" && r.obj == "invoices"', "# a note", 'never g(r.sub, "nobody")'];
    await type(page, "invariants", lines.join("\n"));
    assert.deepEqual(await verdicts(page), ["holds", "error"]);
    await page.check("#any-roles");
    await settled(page);
    assert.equal((await verdicts(page))[0], "broken");

    await page.click("#share");
    await page.waitForSelector("#share >> text=Copied");
    const opened = await page.context().newPage();
    await opened.goto(await page.evaluate(() => navigator.clipboard.readText()));
    await settled(opened);
    assert.equal((await verdicts(opened))[0], "broken");
    await opened.uncheck("#any-roles");
    await type(opened, "policy", "\ng, ben, admin");
    assert.equal(await opened.textContent("#proof-count"), "1 broken, 1 error");
    assert.match(await opened.textContent("#verdicts"), /ben → admin → accountant.*nobody/s);
  },
  clipboard,
);

pageTest(
  "a request with a ? has a condition and SQL",
  "#preset=rbac",
  async (page) => {
    assert.ok(await page.isHidden("#sql-card"));
    await type(page, "requests", "nobody, ?, read\ncy, ?, read", { replace: true });
    assert.deepEqual(await answers(page), ["deny", "depends"]);
    assert.equal(await page.textContent("#condition"), 'r.obj == "invoices"');
    assert.match(await page.textContent("#sql"), /"obj".*\$1.*Arguments \["invoices".*r\.obj=obj:text/);
    await page.click("#tab-mysql");
    await page.click("#copy-sql");
    await page.waitForSelector("#copy-sql >> text=Copied");
    assert.match(await page.evaluate(() => navigator.clipboard.readText()), /`obj`.*\?/);

    await choose(page, "abac");
    await type(page, "requests", '{"id": 2}, {"owner": "?", "locked": "?"}, edit', { replace: true });
    const sql = await page.textContent("#sql");
    for (const part of ["r.obj.owner=obj_owner:integer", "r.obj.locked=obj_locked:boolean", "`obj_owner`"])
      assert.ok(sql.includes(part), sql);
    await type(page, "requests", '{"id": 2}, ?, edit', { replace: true });
    assert.equal(await page.textContent("#sql"), sql);
  },
  clipboard,
);

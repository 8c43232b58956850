// Measures polyperm/conditions beside CASL, on the same rules for one user, and checks every answer.
import { createMongoAbility, subject } from "@casl/ability";
import { newEnforcer, newModelFromString, StringAdapter, UNKNOWN } from "polyperm";
import { compile } from "polyperm/conditions";
import { verdict } from "./targets.mjs";

const TURNS = 7;
const TURN_MS = 200;
const MODEL = `[request_definition]
r = sub, obj, act
[policy_definition]
p = rule, act, eft
[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]
m = r.act == p.act && eval(p.rule)
`;

/** Each rule as polyperm's text, CASL's conditions, and whether it denies. */
function rulesFor(folders) {
  return [
    ["r.obj.owner == r.sub", { owner: "ana" }],
    ["r.obj.published == true && r.obj.level <= 2", { published: true, level: { $lte: 2 } }],
    ...Array.from({ length: folders }, (_, i) => [`r.obj.folder == 'f${2 * i}'`, { folder: `f${2 * i}` }]),
    ["r.obj.status == 'archived'", { status: "archived" }, true],
  ];
}

function documentsFor(folders) {
  return Array.from({ length: 1000 }, (_, i) =>
    subject("Document", {
      owner: i % 7 === 0 ? "ana" : "ben",
      published: i % 3 === 0,
      level: i % 5,
      folder: `f${i % (2 * folders + 1)}`,
      status: i % 11 === 0 ? "archived" : "live",
    }),
  );
}

/** The nanoseconds of one step, over one turn. */
function turn(step) {
  const start = performance.now();
  let count = 0;
  do {
    for (let i = 0; i < 100; i++) step(count++);
  } while (performance.now() - start < TURN_MS);
  return ((performance.now() - start) * 1e6) / count;
}

/** The two take turns. The first round warms up, and a figure is the median of the rest. */
function compare(what, ...steps) {
  const rounds = Array.from({ length: TURNS + 1 }, () => steps.map(turn)).slice(1);
  const [ours, theirs] = steps.map((_, i) => rounds.map((round) => round[i]).sort((a, b) => a - b)[TURNS >> 1]);
  console.log(`${what}: ${Math.round(ours)} ns, CASL ${Math.round(theirs)} ns`);
  console.log(`  ${verdict(ours, theirs, { within: 1 })}`);
}

for (const folders of [0, 10, 200]) {
  const rules = rulesFor(folders);
  const policy = rules.map(([text, , denies]) => `p, ${text}, read, ${denies ? "deny" : "allow"}`).join("\n");
  const enforcer = await newEnforcer(newModelFromString(MODEL), new StringAdapter(policy));
  const ourJSON = JSON.stringify(await enforcer.where("ana", UNKNOWN, "read"));
  const theirJSON = JSON.stringify(
    rules.map(([, conditions, inverted]) => ({ action: "read", subject: "Document", conditions, inverted })),
  );
  const documents = documentsFor(folders);
  const allowed = documents.map((document) => enforcer.enforceSync("ana", document, "read"));
  const loaders = [
    () => compile(ourJSON),
    () => {
      const ability = createMongoAbility(JSON.parse(theirJSON));
      return (document) => ability.can("read", document);
    },
  ];
  const check = (test, i) => {
    const at = i % documents.length;
    if (test(documents[at]) !== allowed[at]) throw new Error(`a wrong answer for ${JSON.stringify(documents[at])}`);
  };
  compare(`${rules.length} rules, a check`, ...loaders.map((load) => check.bind(null, load())));
  compare(`${rules.length} rules, from JSON to a first check`, ...loaders.map((load) => (i) => check(load(), i)));
}

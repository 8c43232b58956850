// Shows only the buttons that would work. The server still decides each request.
import { compile } from "./conditions.mjs";

const PAGE = 20;
const element = (id) => document.getElementById(id);
let offset = 0;

function say(text) {
  element("status").textContent = text;
}

async function call(path, method, body) {
  const headers = { "X-User": element("user").value, "Content-Type": "application/json" };
  const response = await fetch(path, { method, headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Error(`The server answered ${response.status}.`);
  return response.status === 204 ? undefined : response.json();
}

async function rename(item) {
  const title = prompt("New title", item.title);
  if (title) await call(`/documents/${item.id}/title`, "PUT", { title });
  await show(offset);
}

async function share(item) {
  const user = prompt("Share for a week with");
  const until = new Date(Date.now() + 7 * 24 * 3600 * 1000);
  if (user) await call(`/documents/${item.id}/rules`, "POST", { user, until });
  await show(offset);
}

async function showReaders(item) {
  const readers = await call(`/documents/${item.id}/readers`);
  say(`Readers: ${readers.join(", ")}`);
}

const BUTTONS = [
  ["Rename", "edit", rename],
  ["Share", "share", share],
  ["Readers", "share", showReaders],
];

function row(item, can) {
  const line = document.createElement("li");
  line.append(item.title);
  for (const [label, action, run] of BUTTONS) {
    if (!can(item.node, action, item.owner)) continue;
    const button = document.createElement("button");
    button.textContent = label;
    button.onclick = () => run(item).catch((error) => say(error.message));
    line.append(" ", button);
  }
  return line;
}

async function show(from) {
  offset = from;
  const tenant = `/tenants/${element("tenant").value}`;
  const [page, condition] = await Promise.all([
    call(`${tenant}/documents?offset=${offset}&limit=${PAGE}`),
    call(`${tenant}/condition`),
  ]);
  const can = compile(condition);
  element("documents").replaceChildren(...page.items.map((item) => row(item, can)));
  element("previous").disabled = offset === 0;
  element("next").disabled = offset + PAGE >= page.total;
  say(`${element("user").value} can read ${page.total}`);
}

element("user").onchange = () => show(0);
element("tenant").onchange = () => show(0);
element("previous").onclick = () => show(offset - PAGE);
element("next").onclick = () => show(offset + PAGE);
await show(0);

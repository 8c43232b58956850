// Draws the role graph from members on the left to roles on the right.
import { Graph, layout, type Point } from "@dagrejs/dagre";
import { byId, count, html, show, svg } from "../dom.js";
import type { RoleGraph } from "../engine/roles.js";

const NODE_HEIGHT = 28;
/** The width of a character of the graph's monospaced text. */
const CHARACTER = 7.6;
const MAX_CHARACTERS = 26;
/** A drawing shrinks this far to fit, and then scrolls. */
const MIN_SCALE = 0.72;
/** What is lit must fit in the box, whose height results.css limits. */
const MAX_LIT_HEIGHT = 400;

export function showGraph(roles: RoleGraph): void {
  const { graph, nodes, edges, shown, total, chains } = fitted(roles);
  const part = shown < total ? `${shown} of ${count(total, "link")}` : count(total, "link");
  const nearest = nodes.some(({ light }) => light === "near") ? "The nearest rule's chain is lit · " : "";
  show("graph-note", total > 0 && nearest + part);
  if (total === 0) {
    show("graph", html("p", { class: "muted" }, "No role links are loaded."));
    return;
  }
  if (nodes.length === 0) {
    const reasons = chains.length > 0 ? chains : ["No link bears on the selected request."];
    show("graph", ...reasons.map((reason) => html("p", { class: "muted" }, reason)));
    return;
  }

  // The lit edges go last, to lie on top.
  const drawnEdges = edges
    .toSorted((a, b) => Number(a.light !== "") - Number(b.light !== ""))
    .map((edge) => {
      const { points, x, y, width, height } = graph.edge(edge.from, edge.to);
      const [from, to] = [graph.node(edge.from), graph.node(edge.to)];
      const text = edge.domains.join(", ");
      // Between neighbouring columns an edge needs no waypoint, unless it has a label or a loop to go round.
      const direct = text === "" && points.length === 3 && !graph.hasEdge(edge.to, edge.from);
      return svg(
        "g",
        { class: `edge ${edge.light} ${edge.implied ? "implied" : ""}` },
        ...(from === to ? [loop(from)] : arrow(from, direct ? [] : points.slice(1, -1), to)),
        text !== "" && svg("rect", { x: x - width / 2, y: y - height / 2, width, height }),
        text !== "" && label(text, x, y),
      );
    });
  const drawnNodes = nodes.map(({ id, name, light }) => {
    const { x, y, width, height } = graph.node(id);
    const box = svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 8 });
    return svg("g", { class: `node ${light}` }, svg("title", {}, name), box, label(name, x, y));
  });
  const { width, height } = graph.graph();
  const description = [count(total, "role link"), ...chains].join(". ");
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
    ...drawnEdges,
    ...drawnNodes,
  );
  drawing.style.width = `clamp(${width * MIN_SCALE}px, 100%, ${width}px)`;
  show("graph", drawing);
  revealChain(byId("graph"));
}

function laidOut({ nodes, edges }: RoleGraph) {
  const graph = new Graph().setGraph({ rankdir: "LR", nodesep: 12, ranksep: 52, marginx: 3, marginy: 3 });
  for (const { id, name } of nodes) graph.setNode(id, { width: widthOf(name) + 24, height: NODE_HEIGHT });
  for (const { from, to, domains } of edges) {
    const label = domains.length > 0 ? { width: widthOf(domains.join(", ")), height: 16, labelpos: "c" } : {};
    graph.setEdge(from, to, label);
  }
  if (nodes.length > 0) layout(graph);
  return graph;
}

/** Lays the graph out, with fewer of the unlit links if they would pull the lit ones apart. */
function fitted(roles: RoleGraph): RoleGraph & { graph: ReturnType<typeof laidOut> } {
  const graph = laidOut(roles);
  const levels = roles.nodes.filter(({ light }) => light !== "").map(({ id }) => graph.node(id).y);
  const unlit = roles.edges.filter(({ light }) => light === "");
  if (unlit.length === 0 || Math.max(...levels) - Math.min(...levels) <= MAX_LIT_HEIGHT) return { ...roles, graph };
  const dropped = unlit.slice(Math.floor(unlit.length / 2));
  const edges = roles.edges.filter((edge) => !dropped.includes(edge));
  const ends = new Set(edges.flatMap(({ from, to }) => [from, to]));
  const nodes = roles.nodes.filter(({ id, light }) => light !== "" || ends.has(id));
  const links = dropped.reduce((sum, { domains }) => sum + Math.max(domains.length, 1), 0);
  return fitted({ ...roles, nodes, edges, shown: roles.shown - links });
}

/** Scrolls the box to the middle of what is lit, or to its start if it does not fit. */
function revealChain(box: HTMLElement): void {
  const lit = [...box.querySelectorAll(".node:is(.allow, .deny, .near, .cut)")].map((n) => n.getBoundingClientRect());
  if (lit.length === 0) return;
  const frame = box.getBoundingClientRect();
  const offset = (start: "top" | "left", end: "bottom" | "right", room: number) => {
    const first = Math.min(...lit.map((each) => each[start]));
    const size = Math.max(...lit.map((each) => each[end])) - first;
    return first - frame[start] - Math.max(room - size, 0) / 2;
  };
  box.scrollBy(offset("left", "right", box.clientWidth), offset("top", "bottom", box.clientHeight));
}

function shortened(text: string): string {
  const characters = [...text];
  return characters.length > MAX_CHARACTERS ? `${characters.slice(0, MAX_CHARACTERS - 1).join("")}…` : text;
}

function widthOf(text: string): number {
  const wide = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Extended_Pictographic}]/gu;
  return [...shortened(text).replace(wide, "__")].length * CHARACTER;
}

function label(text: string, x: number, y: number): SVGElement {
  return svg("text", { x, y }, shortened(text));
}

type Box = Point & { width: number };

/** A link from a name to itself. */
function loop({ x, y }: Box): SVGElement {
  return svg("path", { d: `M${x - 8} ${y + NODE_HEIGHT / 2}c-10 16 26 16 16 0` });
}

/** A curve and its head, from the side of one box to the side of another. It is level at each point. */
function arrow(from: Box, through: Point[], to: Box): SVGElement[] {
  const direction = to.x < from.x ? -1 : 1;
  const tip = { x: to.x - (direction * to.width) / 2, y: to.y };
  let last = { x: from.x + (direction * from.width) / 2, y: from.y };
  let path = `M${last.x} ${last.y}`;
  for (const next of [...through, { x: tip.x - direction * 7, y: tip.y }]) {
    const middle = (last.x + next.x) / 2;
    path += `C${middle} ${last.y} ${middle} ${next.y} ${next.x} ${next.y}`;
    last = next;
  }
  const place = `translate(${tip.x} ${tip.y}) scale(${direction} 1)`;
  return [svg("path", { d: path }), svg("polygon", { points: "0,0 -8,-4 -8,4", transform: place })];
}

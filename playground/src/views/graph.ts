// Draws the role graph from members on the left to roles on the right.
import { Graph, layout, type Point } from "@dagrejs/dagre";
import { count, html, show, svg } from "../dom.js";
import type { RoleGraph } from "../engine/roles.js";

const NODE_HEIGHT = 28;
/** The width of a character of the graph's monospaced text. */
const CHARACTER = 7.6;
const MAX_CHARACTERS = 26;
/** A drawing shrinks this far to fit, and then scrolls. */
const MIN_SCALE = 0.72;

export function showGraph({ nodes, edges, shown, total, chains }: RoleGraph): void {
  const part = shown < total ? `${shown} of ${count(total, "link")}` : count(total, "link");
  const nearest = nodes.some(({ light }) => light === "near") ? "The nearest rule's chain is lit · " : "";
  show("graph-note", total > 0 && nearest + part);
  if (total === 0) {
    show("graph", html("p", { class: "muted" }, "No role links are loaded."));
    return;
  }

  const graph = new Graph().setGraph({ rankdir: "LR", nodesep: 12, ranksep: 52, marginx: 3, marginy: 3 });
  for (const { id, name } of nodes) graph.setNode(id, { width: widthOf(name) + 24, height: NODE_HEIGHT });
  for (const { from, to, domains } of edges) {
    const label = domains.length > 0 ? { width: widthOf(domains.join(", ")), height: 16, labelpos: "c" } : {};
    graph.setEdge(from, to, label);
  }
  layout(graph);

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
  const description = [count(total, "role link"), ...chains.map((chain) => `Lit: ${chain}`)].join(". ");
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
    ...drawnEdges,
    ...drawnNodes,
  );
  drawing.style.width = `clamp(${width * MIN_SCALE}px, 100%, ${width}px)`;
  show("graph", drawing);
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

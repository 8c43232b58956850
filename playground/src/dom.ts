// Every element is made here, and every string becomes a text node: nothing is ever parsed as markup.
export type Child = Node | string | false | null | undefined;
type Attributes = Record<string, string | number>;

export function html<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, attributes: Attributes, ...children: Child[]) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: keyof SVGElementTagNameMap, attributes: Attributes, ...children: Child[]): SVGElement {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(attributes: Attributes, click: () => void, ...children: Child[]): HTMLButtonElement {
  const element = html("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", click);
  return element;
}

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) {
    if (typeof child === "string" && element instanceof HTMLElement) element.append(isolated(child));
    else if (child) element.append(child);
  }
  return element;
}

/** The blocks of Unicode that are written from right to left. */
const RTL = String.raw`\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}`;
const HAS_RTL = new RegExp(`[${RTL}]`, "u");
/** A quoted name, or right-to-left words with the digits and joiners between them. */
const NAME = new RegExp(String.raw`("(?:[^"\\]|\\.)*"|[${RTL}](?:(?: ?[${RTL}])|[\p{M}\p{N}\u200c_.@/-])*)`, "u");

/** Sets right-to-left names apart. Two of them would otherwise swap places around an arrow or a comma. */
function isolated(text: string): Node {
  const pieces = document.createDocumentFragment();
  // Splitting at a captured pattern leaves the names at the odd places.
  for (const [i, piece] of (HAS_RTL.test(text) ? text.split(NAME) : [text]).entries()) {
    if (i % 2 === 1) pieces.appendChild(document.createElement("bdi")).append(piece);
    else if (piece !== "") pieces.append(piece);
  }
  return pieces;
}

export function byId(id: string): HTMLElement {
  const element = document.getElementById(id);
  if (element === null) throw new Error(`the page has no #${id}`);
  return element;
}

/** Replaces what an element holds. */
export function show(id: string, ...children: Child[]): void {
  const element = byId(id);
  element.replaceChildren();
  fill(element, {}, children);
}

/** Writes "1 rule" or "2 rules". */
export function count(n: number, noun: string, plural = `${noun}s`): string {
  return `${n.toLocaleString("en")} ${n === 1 ? noun : plural}`;
}

// A browser's regex engine backtracks, and may never finish where the engine's takes an instant. So it gets only
// regexes with few choices. Any other is followed here, for all places in the text at once.

/** Gives the places that a part of a regex can lead to from some places. */
type Step = (places: number[], text: string) => number[];

const TOKEN = /\(\?:|\[(?:\\.|[^\]])*\]|\\x..|\\.|\{[\d,]+\}|./gsu;
const COUNTS: Record<string, string> = { "*": "{0,}", "+": "{1,}", "?": "{0,1}" };

/** Compiles a regex in the syntax that conditions use. */
export function found(source: string): (text: string) => boolean {
  const native = new RegExp(source, "u");
  const tokens = source.match(TOKEN) ?? [];
  const choices = tokens.filter((token) => /^[*+?|{]/.test(token));
  if (choices.length <= 3 && !/\)[*+{]/.test(source)) return (text) => native.test(text);
  const step = either(tokens.reverse());
  return (text) => {
    const places = [0];
    let end = 0;
    for (const character of text) {
      end += character.length;
      places.push(end);
    }
    return step(places, text).length > 0;
  };
}

/** Takes tokens from the end of the list, through the bracket that closes the group. */
function either(tokens: string[]): Step {
  let steps: Step[] = [];
  const branches = [steps];
  for (let token = tokens.pop(); token !== undefined && token !== ")"; token = tokens.pop()) {
    if (token === "|") {
      steps = [];
      branches.push(steps);
    } else if (/^[*+?{]/.test(token)) {
      steps.push(repeated(steps.pop() as Step, COUNTS[token] ?? token));
    } else {
      steps.push(token === "(?:" ? either(tokens) : single(token));
    }
  }
  return (places, text) => [
    ...new Set(branches.flatMap((branch) => branch.reduce((at, step) => step(at, text), places))),
  ];
}

function single(token: string): Step {
  const regex = new RegExp(token, "uy");
  return (places, text) =>
    places.flatMap((place) => {
      regex.lastIndex = place;
      return regex.test(text) ? [regex.lastIndex] : [];
    });
}

function repeated(step: Step, counts: string): Step {
  const [least, most] = counts.slice(1, -1).split(",");
  return (from, text) => {
    let places = from;
    for (let count = 0; count < Number(least); count++) places = step(places, text);
    const reached = new Set(places);
    for (let count = Number(least); places.length > 0 && (most === "" || count < Number(most)); count++) {
      places = step(places, text).filter((place) => !reached.has(place));
      for (const place of places) reached.add(place);
    }
    return [...reached];
  };
}

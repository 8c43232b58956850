// IP addresses, as ipMatch reads them: no zones, no leading zeros, and ::ffff:1.2.3.4 is 1.2.3.4.

const MAPPED = `${"0".repeat(80)}${"1".repeat(16)}`;

function binary(digits: string, radix: number, width: number): string {
  return Number.parseInt(digits, radix).toString(2).padStart(width, "0");
}

function fourBytes(text: string): string | undefined {
  const bytes = text.split(".");
  const valid = bytes.length === 4 && bytes.every((byte) => /^(0|[1-9]\d*)$/.test(byte) && Number(byte) < 256);
  return valid ? bytes.map((byte) => binary(byte, 10, 8)).join("") : undefined;
}

/** Gives "x" for each group that is malformed. */
function groups(text: string, isLast: boolean): string {
  const read = (group: string, i: number, all: string[]): string => {
    if (/^[\da-f]{1,4}$/i.test(group)) return binary(group, 16, 16);
    return (isLast && i === all.length - 1 && fourBytes(group)) || "x";
  };
  return text === "" ? "" : text.split(":").map(read).join("");
}

/** The address's 32 or 128 bits, as a string of 0 and 1. */
export function parseAddress(text: string): string | undefined {
  if (!text.includes(":")) return fourBytes(text);
  const halves = text.split("::");
  const [head = "", tail = ""] = halves.map((half, i) => groups(half, i === halves.length - 1));
  const gap = 128 - head.length - tail.length;
  const valid = halves.length === 1 ? gap === 0 : halves.length === 2 && gap > 0;
  return valid && !(head + tail).includes("x") ? head + "0".repeat(gap) + tail : undefined;
}

function unmapped(bits: string): string {
  return bits.startsWith(MAPPED) ? bits.slice(MAPPED.length) : bits;
}

export function inNetwork(cidr: string): (text: string) => boolean {
  const [host = "", size = 128] = cidr.split("/");
  const bits = parseAddress(host);
  if (bits === undefined) throw new TypeError(`bad condition: ${cidr} is no network`);
  const prefix = bits.slice(0, Number(size));
  const start = unmapped(prefix);
  const width = start === prefix ? bits.length : 32;
  return (text) => {
    const address = unmapped(parseAddress(text) ?? "");
    return address.length === width && address.startsWith(start);
  };
}

// Names and fields, written as the engine's explanations write them.

/** Quotes a name that would run into its neighbours, or that has characters which do not show. */
export function word(text: string): string {
  if (!/^$|^["\s]|\s$|[,→\p{C}]/u.test(text)) return text;
  return JSON.stringify(text).replace(/\p{C}/gu, (unseen) => `\\u{${unseen.codePointAt(0)?.toString(16)}}`);
}

export function words(texts: string[]): string {
  return texts.map(word).join(", ");
}

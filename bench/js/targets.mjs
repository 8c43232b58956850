/** Tells a ratio and whether it reaches its target: `better` times less than `theirs`, or `within` so many times it. */
export function verdict(ours, theirs, { better, within }) {
  const [ratio, met] = better ? [theirs / ours, theirs >= better * ours] : [ours / theirs, ours <= within * theirs];
  const target = better ? `times less, target at least ${better}` : `times the cost, target at most ${within}`;
  return `${ratio.toFixed(2)} ${target}: ${met ? "met" : "MISSED"}`;
}

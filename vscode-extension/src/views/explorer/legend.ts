/** Sentences on the primed names in `text` that denote variables. */
export function explained(legend: Record<string, string> | undefined, text: string): string {
  const names = new Set(text.match(/[\p{L}\p{N}_]+'/gu));
  const used = Object.entries(legend ?? {}).filter(([name]) => names.has(name));
  return used.map(([name, meaning]) => `\`${name}\` is ${meaning}.`).join(' ');
}

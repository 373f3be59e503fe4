/** Whether a list of GitHub's filter patterns selects the text. The last that matches decides, and "!" makes it a no. */
export function selects(patterns: string[], text: string): boolean {
  const last = patterns.findLast((pattern) => toRegExp(pattern.replace(/^!/, "")).test(text));
  return last !== undefined && !last.startsWith("!");
}

/** Unlike in a shell's glob, `?` and `+` repeat what comes before them. */
function toRegExp(pattern: string): RegExp {
  const source = pattern.replace(/\\\W|\*\*?|[.^$(){}|]/g, (token) => {
    if (token.startsWith("*")) return token === "*" ? "[^/]*" : ".*";
    return `\\${token.at(-1)}`;
  });
  return new RegExp(`^${source}$`);
}

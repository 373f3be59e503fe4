/** `dir/name.ext:12`, but not the port of an address. */
const LOOKS_LIKE_A_PLACE = /(?:^|[\s`'"(])([^\s`'"():]*\.[a-z]\w*)$/i;

/**
 * What is wrong with the places that `evidence` cites. It must cite one, and each must exist.
 * A file with no lines, such as one that the change deletes, is cited by its path alone.
 */
export async function citationProblems(
  evidence: string,
  known: ReadonlySet<string>,
  linesOf: (path: string) => Promise<number>,
): Promise<string[]> {
  const named = [...known].filter((path) => evidence.includes(path)).sort((a, b) => b.length - a.length);
  const problems: string[] = [];
  let cited = false;
  for (const { 1: line, index } of evidence.matchAll(/:(\d+)/g)) {
    const before = evidence.slice(0, index);
    const path = named.find((name) => before.endsWith(name) && !/[\w.-]$/.test(before.slice(0, -name.length)));
    const lines = path ? await linesOf(path) : 0;
    const stray = !path && LOOKS_LIKE_A_PLACE.exec(before)?.[1];
    if (stray) problems.push(`${stray} is not a file in the repository`);
    else if (path && lines > 0 && (Number(line) < 1 || Number(line) > lines))
      problems.push(`${path} has ${lines} lines, and no line ${line}`);
    else cited ||= path !== undefined;
  }
  for (const path of named) cited ||= (await linesOf(path)) === 0;
  return problems.length > 0 || cited ? problems : ["it cites no place"];
}

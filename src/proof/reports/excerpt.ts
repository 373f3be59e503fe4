const NOTICE = "[…]";
const FAILURE =
  /^\s*(not ok\b|[✖✕×●✘✗] |Failure:$|\(fail\) |(--- )?FAIL|ERROR\b|E {3}|\d+\) |_{3,} |---- |panic:|Traceback)|(Error|Exception)\b[^\s:]*(:| \[)|\berror\b[^:]{0,10}:|^ +\d+:\d+ +error /;
const PASS = /^\s*(ok \d|[✔✓] |--- PASS|=== RUN|PASS|# Subtest)|^\S+ PASSED| \.\.\. ok$|^ok +\t/;
const LIBRARY_FRAME = /^[#\s]*(at |❯ ).*(node:|node_modules\/)|\(node:[\w/]+:\d+:\d+\)$/;
const LINES_BEFORE = 2;
/** Every failure gets the first, before any gets the second for a long comparison. */
const LINES_AFTER = [20, 80];
const MAX_LINE = 1000;
const SHORT = 1000;
const [HEAD_SHARE, TAIL_SHARE] = [0.05, 0.2];

/**
 * At most `maxLength` characters of an output: its first lines, its summary, and the failures in between. The room that
 * is left is filled only when no failure is recognised.
 */
export function excerptOf(output: readonly string[], maxLength: number): string {
  const whole = output.join("\n").trim();
  const lines = output
    .map((line) => (line.length > MAX_LINE ? `${line.slice(0, MAX_LINE).toWellFormed()}${NOTICE}` : line))
    .filter((line) => !LIBRARY_FRAME.test(line));
  const failures = LINES_AFTER.flatMap((after) => [...aroundFailures(lines, after)]);
  if (whole.length <= (failures.length > 0 ? Math.min(SHORT, maxLength) : maxLength)) return whole;
  const kept = new Set<number>();
  // A line that starts a new stretch pays for the notice beside it.
  let room = maxLength - NOTICE.length - 1;

  function keep(indexes: Iterable<number>, share: number): void {
    const floor = Math.max(room - maxLength * share, 0);
    for (const index of indexes) {
      if (kept.has(index)) continue;
      const isAlone = !kept.has(index - 1) && !kept.has(index + 1);
      const cost = (lines[index]?.length ?? 0) + 1 + (isAlone ? NOTICE.length + 1 : 0);
      if (room - cost < floor) return;
      room -= cost;
      kept.add(index);
    }
  }

  const backwards = [...lines.keys()].reverse();
  const isPass = (index: number): boolean => PASS.test(lines[index] ?? "");
  keep(until(lines.keys(), isPass), HEAD_SHARE);
  keep(until(backwards, isPass), TAIL_SHARE);
  keep(failures, 1);
  if (failures.length === 0) keep(backwards, 1);
  const shown = lines.flatMap((line, index) =>
    kept.has(index) ? line : index === 0 || kept.has(index - 1) ? NOTICE : [],
  );
  return shown.join("\n").trim();
}

function* aroundFailures(lines: readonly string[], after: number): Iterable<number> {
  for (const [index, line] of lines.entries()) {
    if (!FAILURE.test(line) || PASS.test(line)) continue;
    const end = Math.min(index + after, lines.length - 1);
    for (let near = Math.max(index - LINES_BEFORE, 0); near <= end; near++) {
      if (!PASS.test(lines[near] ?? "")) yield near;
      else if (near > index) break;
    }
  }
}

function* until(indexes: Iterable<number>, stops: (index: number) => boolean): Iterable<number> {
  for (const index of indexes) {
    if (stops(index)) return;
    yield index;
  }
}

const NOTICE = "[…]";
const FAILURE =
  /^\s*(not ok\b|[✖✕×●] |(--- )?FAIL|ERROR\b|E {3}|\d+\) |_{3,} |---- |panic:|Traceback)|(Error|Exception)\b[^\s:]*(:| \[)|\berror\b[^:]{0,10}:|^ +\d+:\d+ +error /;
const PASS = /^\s*(ok \d|[✔✓] |--- PASS|=== RUN|PASS|test .* \.\.\. ok$|# Subtest)|^\S+ PASSED/;
const LIBRARY_FRAME = /^[#\s]*(at |❯ ).*(node:|node_modules\/)|\(node:[\w/]+:\d+:\d+\)$/;
const [LINES_BEFORE, LINES_AFTER] = [2, 20];
const [HEAD_SHARE, TAIL_SHARE] = [0.05, 0.2];

/** At most `maxLength` characters of an output: its first lines, its summary, and the failures in between. */
export function excerptOf(output: readonly string[], maxLength: number): string {
  const whole = output.join("\n").trim();
  if (whole.length <= maxLength) return whole;
  const lines = output.filter((line) => !LIBRARY_FRAME.test(line));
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
  keep(lines.keys(), HEAD_SHARE);
  keep(backwards, TAIL_SHARE);
  keep(aroundFailures(lines), 1);
  keep(backwards, 1);
  const shown = lines.flatMap((line, index) =>
    kept.has(index) ? line : index === 0 || kept.has(index - 1) ? NOTICE : [],
  );
  return shown.join("\n").trim();
}

function* aroundFailures(lines: readonly string[]): Iterable<number> {
  for (const [index, line] of lines.entries()) {
    if (!FAILURE.test(line) || PASS.test(line)) continue;
    const end = Math.min(index + LINES_AFTER, lines.length - 1);
    for (let near = Math.max(index - LINES_BEFORE, 0); near <= end; near++) {
      if (near > index && PASS.test(lines[near] ?? "")) break;
      yield near;
    }
  }
}

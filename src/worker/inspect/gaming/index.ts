import type { Suspicion } from "../../../core/jobs/evidence.ts";
import type { ChangeView } from "../change.ts";

export async function findSuspicions(
  _change: ChangeView,
  _context: { commands: string[]; testerFiles: readonly string[] },
): Promise<Suspicion[]> {
  return [];
}

import type { Octokit } from "@octokit/rest";
import type { Attempt } from "../control/host.ts";
import type { CheckReport } from "../render/checks.ts";
import type { Repository } from "./client.ts";

const ANNOTATIONS_PER_REQUEST = 50;

const BUTTONS = {
  fix: { identifier: "fix", label: "Fix", description: "Fix the open findings" },
  review: { identifier: "review", label: "Re-run", description: "Verify and review this commit again" },
};

/** Updates append annotations, so a second try goes on from the number that GitHub already has. */
export async function publishCheck(
  octokit: Octokit,
  where: Repository,
  { name, commit, conclusion, title, summary, annotations, buttons }: CheckReport,
  { key, mayExist, guard }: Attempt,
): Promise<void> {
  const output = (from: number) => ({
    title,
    summary,
    annotations: annotations
      .slice(from, from + ANNOTATIONS_PER_REQUEST)
      .map(({ path, line, level, title, message }) => ({
        path,
        start_line: line,
        end_line: line,
        annotation_level: level,
        title,
        message,
      })),
  });

  const earlier = mayExist
    ? await octokit.paginate(octokit.checks.listForRef, {
        ...where,
        ref: commit,
        check_name: name,
        filter: "all",
        per_page: 100,
      })
    : [];
  const existing = earlier.find(({ external_id }) => external_id === key);
  // Created already completed: GITHUB_TOKEN may not be able to change a check's status later.
  const created = { ...where, name, head_sha: commit, external_id: key, status: "completed", conclusion } as const;
  const id =
    existing?.id ??
    (
      await octokit.checks.create({
        ...created,
        actions: buttons.map((button) => BUTTONS[button]),
        output: output(0),
        request: { guard },
      })
    ).data.id;
  const start = existing?.output.annotations_count ?? ANNOTATIONS_PER_REQUEST;
  for (let from = start; from < annotations.length; from += ANNOTATIONS_PER_REQUEST) {
    await octokit.checks.update({ ...where, check_run_id: id, output: output(from), request: { guard } });
  }
}

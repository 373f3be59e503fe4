import type { Octokit } from "@octokit/rest";
import type { FrequentSweeps } from "../control/host.ts";
import { type Repository, unless } from "./client.ts";

/** The file was deleted, or the token may not touch it. The daily sweep goes on without it. */
const OUT_OF_REACH = [403, 404, 422];

/** A disabled workflow's schedule starts no runner, and GITHUB_TOKEN can throw that switch. */
export function sweepWorkflow(octokit: Octokit, where: Repository, file: string): FrequentSweeps {
  const workflow = { ...where, workflow_id: file };
  return {
    async areOn() {
      const found = await unless(OUT_OF_REACH, octokit.actions.getWorkflow(workflow));
      return found && found.data.state === "active";
    },
    async turn(on) {
      await unless(OUT_OF_REACH, (on ? octokit.actions.enableWorkflow : octokit.actions.disableWorkflow)(workflow));
    },
  };
}
